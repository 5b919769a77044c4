"""Finding beats, judging them, and giving them pressures."""

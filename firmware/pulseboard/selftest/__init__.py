"""The board's half of `centralpulse selftest`. It is in the heap only while that runs."""

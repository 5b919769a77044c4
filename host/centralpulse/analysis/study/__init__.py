"""Results in their context: who was measured, other visits, and what is published."""

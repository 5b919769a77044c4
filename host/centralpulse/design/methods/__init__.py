"""The ways to design a filter, one module each."""

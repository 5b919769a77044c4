"""Drivers for an amplifier on one of the board's own analogue pins."""

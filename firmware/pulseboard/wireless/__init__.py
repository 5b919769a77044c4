"""Bluetooth LE. None of it is loaded unless the board's link is set to it."""

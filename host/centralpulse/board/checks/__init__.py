"""Proof that a device does what it should."""

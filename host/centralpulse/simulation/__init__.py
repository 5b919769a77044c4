"""Pulses to show and test with."""

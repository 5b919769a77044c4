"""Measuring with one push button and no computer. A board without one never loads this."""

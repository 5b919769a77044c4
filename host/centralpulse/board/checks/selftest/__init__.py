"""`selftest`: what works on a board, from its ADC pin to mmHg. See docs/hardware-in-the-loop.md."""

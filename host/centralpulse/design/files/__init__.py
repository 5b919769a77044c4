"""What other programs hand to a design: tables of gain and phase, and lists of taps."""

"""What the wearer sees and touches. A board with no screen never loads the drawing code."""

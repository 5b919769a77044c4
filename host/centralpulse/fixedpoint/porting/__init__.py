"""For whoever runs a filter in code of their own: C source, test signals, and usual mistakes."""

"""The tables of docs/accuracy.md, one module each."""

"""Formats that hold arrays by name. `named_arrays` finds the signals among them."""

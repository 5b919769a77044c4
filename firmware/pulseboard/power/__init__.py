"""Life on a battery. None of it is loaded unless a setting asks for it."""

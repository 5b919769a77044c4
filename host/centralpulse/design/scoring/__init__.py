"""How well a filter or a method does."""

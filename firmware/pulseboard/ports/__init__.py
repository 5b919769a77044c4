"""Byte pipes to the host, one file a kind. None of them ever waits for it."""

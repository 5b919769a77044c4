"""A board's beats and waves as they come, and where they can be sent."""

"""The conversation with a host: frames, commands, the status and the stream."""

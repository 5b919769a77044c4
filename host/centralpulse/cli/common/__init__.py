"""Options, phrases and output that several commands share."""

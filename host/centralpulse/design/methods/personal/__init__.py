"""A filter predicted from the shape of the subject's own beat."""

"""One averaged beat: its fiducials, its indices and its descending limb."""

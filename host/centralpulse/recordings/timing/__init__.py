"""From samples with times to samples at one rate.

ordering  rows in order, without torn or repeated times
ticks     the unit of the times        pulse_rate   a check on that
even      the grid that the times lie on, with its gaps
"""

"""The few numerical routines that analysing a recording needs, in NumPy alone.

SciPy has them all, and the tests hold each to SciPy's result. But importing them from there takes
several times as long as analysing a short recording does.
"""

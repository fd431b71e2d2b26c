"""Lifetime laws, and their match to SciPy's."""

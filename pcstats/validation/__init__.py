"""Goodness-of-fit tests, model comparison and cross-checks."""

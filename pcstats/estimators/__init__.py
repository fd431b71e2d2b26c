"""Solvers, intervals, and thin scikit-learn classes over them."""

"""Samples printed in the literature, each as a frame with its source in the docstring."""

from pcstats.data._datasets import (
    load_cohen,
    load_gyroscopes,
    load_insulating_fluid,
    load_lawless,
    load_thomas_wilson,
    load_windshields,
)

__all__ = [
    "load_cohen",
    "load_gyroscopes",
    "load_insulating_fluid",
    "load_lawless",
    "load_thomas_wilson",
    "load_windshields",
]

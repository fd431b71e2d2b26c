"""Compiled kernels: numbers in, numbers and status codes out."""

from importlib.util import find_spec
from pathlib import Path

if find_spec(f"{__name__}.vmath") is None:
    raise ImportError(
        f"The pcstats kernels in {Path(__file__).parent} are not compiled: Python has picked up "
        "a source checkout. Run `pip install -e .` in the checkout to compile them in place, or "
        "start Python from another folder to use an installed pcstats."
    )

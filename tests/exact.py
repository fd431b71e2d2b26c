"""The papers' formulas for progressive order statistics, in exact arithmetic."""

from fractions import Fraction
from itertools import product
from math import comb, prod

import mpmath as mp


def at_risk(removals, missed=0):
    observed = [len(removals) - i + sum(removals[i:]) for i in range(len(removals))]
    return [observed[0] + missed - i for i in range(missed)] + observed


def alternating(removals, r, missed=0):
    """Pairs (a, g), such that the r-th failure outlives t with probability sum a S(t)^g."""
    g = at_risk(removals, missed)[: missed + r]
    return [
        (prod((Fraction(x, x - own) for x in g if x != own), start=Fraction(1)), own) for own in g
    ]


def mix(terms, function, digits=300):
    """The sum of a * function(g), in enough digits for the cancellation."""
    with mp.workdps(digits):
        return float(
            mp.fsum(mp.mpf(a.numerator) / a.denominator * function(mp.mpf(g)) for a, g in terms)
        )


def all_schemes(n, m):
    firsts = product(range(n - m + 1), repeat=m - 1)
    return [[*first, n - m - sum(first)] for first in firsts if sum(first) <= n - m]


def chance(removals, step):
    """The probability of a scheme, where step(r, spare) is that of withdrawing r."""
    return prod(step(r, sum(removals[i:])) for i, r in enumerate(removals[:-1]))


def uniform(r, spare):
    return Fraction(1, spare + 1)


def binomial(p):
    return lambda r, spare: comb(spare, r) * p**r * (1 - p) ** (spare - r)


def beta_binomial(a, b):
    def rising(x, count):
        return prod((x + i for i in range(count)), start=Fraction(1))

    return lambda r, s: comb(s, r) * rising(a, r) * rising(b, s - r) / rising(a + b, s)

from fractions import Fraction as F

import numpy as np
import pytest
from helpers import assert_interruptible, close, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pcstats as pc


def moving_sums(rows, width):
    return [[int(i <= j < i + width) for j in range(rows + width - 1)] for i in range(rows)]


@pytest.mark.parametrize(
    ("A", "b", "terms", "text"),
    [
        (
            [[1, 1], [1, 2]],
            [2, 3],
            [(2, 0, 2), (1, 1, 2), (-1, 0, 3)],
            "(2 + t) exp(-2 t) - exp(-3 t)",
        ),
        (
            [[1, 1, 0], [0, 1, 1], [1, 0, 1]],
            [1, 1, 1],
            [(4, 0, F(3, 2)), (-3, 0, 2)],
            "4 exp(-(3/2) t) - 3 exp(-2 t)",
        ),
        (
            [[2, -1, 1], [1, 3, -2]],
            [1, -1],
            [(F(4, 3), 0, F(1, 2)), (F(-25, 33), 0, F(4, 5)), (F(-1, 110), 0, 3)],
            "(4/3) exp(-(1/2) t) - (25/33) exp(-(4/5) t) - (1/110) exp(-3 t)",
        ),
        (
            moving_sums(4, 3),
            [1] * 4,
            [(1, 0, 2), (2, 1, 2), (2, 2, 2), (F(2, 3), 3, 2), (F(1, 12), 4, 2)],
            "(1 + 2 t + 2 t^2 + (2/3) t^3 + (1/12) t^4) exp(-2 t)",
        ),
        ([[-0.1]], ["-1/5"], [(1, 0, 0), (-1, 0, 2)], "1 - exp(-2 t)"),
        ([[0, 0]], [0], [], "0"),
        ([[0, 0]], [-1], [(1, 0, 0)], "1"),
        ([[1, -1], [-1, 1]], [0, 0], [], "0"),
    ],
)
def test_closed_forms(A, b, terms, text):
    p = pc.huffer_lin(A, b)
    assert p.terms == terms and str(p) == text


def test_eight_moving_sums_of_five():
    close(pc.huffer_lin(moving_sums(8, 5), [1] * 8)(2), 0.776911712547, 1e-12)


@settings(max_examples=200)
@given(st.integers(1, 4), st.integers(1, 5), seeds)
def test_random_matrices_end_agree_with_simulation_and_ignore_order(rows, columns, seed):
    rng = np.random.default_rng(seed)
    A, b = rng.integers(-1, 4, (rows, columns)), rng.integers(-2, 3, rows)
    p, order = pc.huffer_lin(A, b), rng.permutation(rows)
    assert pc.huffer_lin(rng.permutation(A[order], axis=1), b[order]) == p
    held = (rng.exponential(size=(20_000, columns)) @ A.T > 0.7 * b).all(axis=1)
    assert stats.binomtest(held.sum(), len(held), p(0.7)).pvalue > 1e-5


@given(st.lists(st.fractions(-3, 3, max_denominator=4).filter(bool), min_size=1, max_size=8))
def test_one_row_is_an_exponential_sum(row):
    t, law = np.array([0, 1e-6, 0.8, 60]), pc.ExponentialSum(row)
    close(pc.huffer_lin(row, 1)(t), law.sf(t), 1e-11)
    close(pc.huffer_lin([[-c for c in row]], [-1])(t), law.cdf(t), 1e-11)


def test_evaluation_survives_cancellation():
    p = pc.huffer_lin([[F(-1, i) for i in range(1, 31)]], [-1])
    t = np.array([0, 1e-9, 0.1, 5, 1e300, np.inf])
    close(p(t), (-np.expm1(-t)) ** 30, 1e-14)
    assert p(1e-30) == 0
    with pytest.raises(ValueError, match="negate b"):
        p(-1)


def test_a_matrix_past_the_budget_is_refused():
    A = np.random.default_rng(0).integers(1, 50, (8, 14))
    with pytest.raises(ValueError, match="8 by 14 .* budget of 100,000 terms"):
        pc.huffer_lin(A, [1] * 8, max_terms=100_000)
    with pytest.raises(ValueError, match="limit is 2,500"):
        pc.huffer_lin(np.ones((1000, 1000)), np.ones(1000))


def test_ctrl_c(tmp_path):
    setup = "f = pc.huffer_lin; A = np.random.default_rng(0).integers(1, 50, (8, 14))"
    assert_interruptible(setup, "f(A, [1] * 8, max_terms=10**10)", tmp_path)


@pytest.mark.parametrize(
    ("A", "b", "message"),
    [
        ([[1, 2], [3]], [1, 1], "must be a matrix"),
        ([], [], "must be a matrix"),
        ([[1, 2]], [1, 1], "each of the 1 rows"),
        ([[1, np.nan]], [1], r"A\[0\]\[1\] is nan"),
        ([[1, 2]], ["1/0"], r"b\[0\]"),
        ([[1, "1e999999999"]], [1], "rational number"),
    ],
)
def test_bad_input(A, b, message):
    with pytest.raises(ValueError, match=message):
        pc.huffer_lin(A, b)

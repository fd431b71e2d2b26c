"""The ranks that the observed failures would have had in a complete sample.

Let every unit fail in order, the withdrawn ones unseen. While `alive` units are left and g of
them are on test, the next failure is observed with probability g / alive. Every term is positive.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t


cdef extern from "rank_loops.h" nogil:
    enum:
        LANES "PC_NODES"
    void pc_tilted_ranks(
        const double *score, const int64_t *at_risk, Py_ssize_t m, double s, const double *c,
        double *work, double *mass, double *moments,
    )


cdef double FLUSH = 1e-300  # subnormal numbers are slow, and carry no digits


def observe(double[:, ::1] mass, double alive, double at_risk):
    """Move the chain on to its next observed failure.

    On entry mass[s, d] is the probability that `at_risk + s` units are on test and `alive - d`
    have not failed. On return it is the same just before the next observed failure.
    """
    cdef Py_ssize_t s, d
    cdef double waiting, g, share
    with nogil:
        for s in range(mass.shape[0]):
            waiting, g = 0, at_risk + s
            for d in range(min(mass.shape[1], <Py_ssize_t>(alive - g) + 1)):
                share = 1 / (alive - d)
                waiting += mass[s, d]
                if waiting < FLUSH:
                    waiting = 0
                mass[s, d] = waiting * (g * share)
                waiting *= (alive - d - g) * share


def list_rankings(const int64_t[::1] at_risk, int64_t n, int32_t[:, ::1] ranks, double[::1] out):
    """Write every ranking, in lexicographic order, and its probability."""
    cdef Py_ssize_t i, row, m = at_risk.shape[0], stage = 0
    cdef int32_t[::1] rank = np.empty(m, dtype=np.int32)
    cdef double[::1] reach = np.empty(m)  # P(the earlier ranks, and this one not yet observed)
    rank[0], reach[0] = n - at_risk[0] + 1, 1
    with nogil:
        for row in range(out.shape[0]):
            for i in range(stage + 1, m):
                rank[i] = rank[i - 1] + 1
                reach[i] = reach[i - 1] * at_risk[i - 1] / (n - rank[i - 1] + 1)
            for i in range(m):
                ranks[row, i] = rank[i]
            out[row] = reach[m - 1] * at_risk[m - 1] / (n - rank[m - 1] + 1)
            stage = m - 1
            while stage > 0 and n - rank[stage] + 1 == at_risk[stage]:
                stage -= 1
            reach[stage] *= <double>(n - rank[stage] + 1 - at_risk[stage]) / (n - rank[stage] + 1)
            rank[stage] += 1


def tilted_scores(
    const double[::1] score, const int64_t[::1] at_risk, double s, const double[::1] c,
    double[::1] mass, double[::1] moments,
):
    """Sum over rankings, each weighted by its probability times exp(-s sum (k_j - c)^2).

    k_j is the score of failure j's rank, where score[0] is that of the first failure. For each c,
    the total weight goes to `mass`, and the weighted k_j - c is added to moments[j].
    """
    cdef Py_ssize_t m = at_risk.shape[0], start, lane, used
    cdef Py_ssize_t cells = (at_risk[0] + 1) * m - np.sum(at_risk) - m * (m - 1) // 2
    cdef double[::1] work = np.empty((cells + 2 * score.shape[0] + 1) * LANES)
    cdef double[LANES] centres, totals
    for start in range(0, c.shape[0], LANES):
        used = min(<Py_ssize_t>LANES, c.shape[0] - start)
        for lane in range(LANES):
            centres[lane] = c[start + lane] if lane < used else 1e100
        with nogil:
            pc_tilted_ranks(&score[0], &at_risk[0], m, s, centres, &work[0], totals, &moments[0])
        for lane in range(used):
            mass[start + lane] = totals[lane]
        PyErr_CheckSignals()

"""Binomial removals through a link: 0 is the logit, 1 the probit, 2 the complementary log-log."""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t
from libc.string cimport memset

from .ascent cimport Objective, cholesky
from .vmath cimport pc_vaffine, pc_vaxpy, pc_vdot, pc_vmultiply


cdef extern from "binomial_loops.h" nogil:
    void pc_link(int link, const double *eta, Py_ssize_t n, double *out, Py_ssize_t gap)
    double pc_binomial_terms(
        const double *link, Py_ssize_t gap, const double *removed, const double *kept,
        Py_ssize_t n, int expected, double *slope, double *curve,
    )
    void pc_binomial_start(
        const double *log_p, const double *log_q, const double *trials, Py_ssize_t n, double *none,
        double *odds,
    )
    void pc_binomial_search(
        double *none, const double *odds, const double *trials, double *uniform, Py_ssize_t n,
        double *count,
    )


cdef enum:
    BLOCK = 256


def log_probabilities(int link, const double[::1] eta):
    """Return the rows log p and log(1 - p)."""
    cdef double[:, ::1] out = np.empty((5, eta.shape[0]))
    if eta.shape[0]:
        with nogil:
            pc_link(link, &eta[0], eta.shape[0], &out[0, 0], eta.shape[0])
    return np.asarray(out)[:2]


def wait(double[::1] draws, double[::1] hazard, const int64_t[::1] spare, double needed):
    """Add each test's next exponential wait to `hazard`, and leave the sum in `draws` too.

    Returns how many tests have a unit to spare.
    """
    cdef Py_ssize_t i, open_tests = 0
    with nogil:
        for i in range(draws.shape[0]):
            draws[i] = hazard[i] = hazard[i] + draws[i] / (spare[i] + needed)
            open_tests += spare[i] > 0
    return open_tests


def withdraw(
    int link,
    double intercept,
    double slope,
    const double[::1] before,
    const double[::1] now,
    const double[::1] uniform,
    int64_t[::1] spare,
    int64_t[:] removed,
):
    """Draw one stage's removals in many tests, and take them from `spare`.

    Only the tests with a unit to spare use a `uniform`, or have `removed` set.
    A draw is by inversion, whose cost grows with the count. Where that would be slow, `removed`
    gets -1 and `spare` is left alone. Returns how many of those there are.
    """
    cdef double[BLOCK] eta, trials, u, none, odds, count
    cdef double[5 * BLOCK] parts
    cdef Py_ssize_t[BLOCK] rows
    cdef Py_ssize_t i, n, row = 0, size = spare.shape[0], skipped = 0, used = 0
    cdef int64_t drawn
    with nogil:
        while row < size:
            n = 0
            while row < size and n < BLOCK:
                rows[n] = row
                n += spare[row] > 0
                row += 1
            for i in range(n):
                trials[i], u[i] = spare[rows[i]], uniform[used + i]
                eta[i] = intercept + slope * (now[rows[i]] - before[rows[i]])
                eta[i] = min(max(eta[i], -1e100), 1e100)
            used += n
            pc_link(link, eta, n, parts, BLOCK)
            pc_binomial_start(parts, parts + BLOCK, trials, n, none, odds)
            for i in range(n):
                eta[i] = none[i]
                none[i] = none[i] if none[i] > 1e-20 else 1
            pc_binomial_search(none, odds, trials, u, n, count)
            for i in range(n):
                if eta[i] > 1e-20:
                    drawn = <int64_t>count[i]
                    drawn = <int64_t>trials[i] - drawn if parts[i] > parts[BLOCK + i] else drawn
                    removed[rows[i]] = drawn
                    spare[rows[i]] -= drawn
                else:
                    removed[rows[i]] = -1
                    skipped += 1
    return skipped


cdef class Binomial(Objective):
    """The log-likelihood of removals, without its constant; eta = p . (a column of `design`).

    With `firth`, half the log determinant of the expected information is added.
    """

    cdef int link
    cdef bint firth
    cdef const double[:, ::1] design
    cdef const double[::1] removed, kept
    cdef double[:, :, ::1] work

    def __init__(self, int link, design, removed, kept, double units, bint firth):
        self.link, self.design, self.removed, self.kept = link, design, removed, kept
        self.firth, self.size, self.weight = firth, self.design.shape[0], units
        self.tolerance = 1e-14 * units * min(1.0, 100.0 / self.design.shape[1])
        self.slow = self.design.shape[1] * self.size * self.size > 1e6
        if firth:
            self.work = np.empty((self.size + 2, self.size, self.size))

    cdef Py_ssize_t load(self, const double *p, Py_ssize_t start, double *parts) noexcept nogil:
        cdef double[BLOCK] eta
        cdef Py_ssize_t i, n = min(<Py_ssize_t>BLOCK, self.design.shape[1] - start)
        pc_vaffine(eta, &self.design[0, start], p[0], 0, n)
        for i in range(1, self.size):
            pc_vaxpy(eta, &self.design[i, start], p[i], n)
        pc_link(self.link, eta, n, parts, BLOCK)
        return n

    cdef double plain(
        self, const double *p, bint expected, double *gradient, double *curvature
    ) noexcept nogil:
        cdef double[5 * BLOCK] parts
        cdef double[BLOCK] slope, curve
        cdef Py_ssize_t i, j, n, start = 0, k = self.size
        cdef double total = 0
        memset(gradient, 0, k * sizeof(double))
        memset(curvature, 0, k * k * sizeof(double))
        while start < self.design.shape[1]:
            n = self.load(p, start, parts)
            total += pc_binomial_terms(
                parts, BLOCK, &self.removed[start], &self.kept[start], n, expected, slope, curve
            )
            for i in range(k):
                gradient[i] += pc_vdot(slope, &self.design[i, start], n)
                pc_vmultiply(parts, curve, &self.design[i, start], n)
                for j in range(i + 1):
                    curvature[i * k + j] += pc_vdot(parts, &self.design[j, start], n)
                    curvature[j * k + i] = curvature[i * k + j]
            start += n
        return total

    cdef double penalty(self, const double *p, double *gradient, double *curvature) noexcept nogil:
        """Add the derivatives of half log det I, where I = sum w x x' = L L' and u = L^-1 x.

        With h = w u.u and D_a = sum w' x_a u u', they are sum h (w' / w) x / 2 and
        (sum h (w'' / w) x x' - <D_a, D_b>) / 2.
        """
        cdef Py_ssize_t k = self.size, start = 0, n, row, i, j, a
        cdef double *factor = &self.work[k, 0, 0]
        cdef double *u = &self.work[k + 1, 0, 0]
        cdef double *change = &self.work[0, 0, 0]
        cdef double[5 * BLOCK] parts
        cdef double up, down, score, bend, w, first, second, h, x, total = 0
        self.plain(p, True, u, factor)
        if not cholesky(factor, k):
            return -INFINITY
        memset(change, 0, k * k * k * sizeof(double))
        while start < self.design.shape[1]:
            n = self.load(p, start, parts)
            for row in range(n):
                up, down = parts[2 * BLOCK + row], parts[3 * BLOCK + row]
                score = parts[4 * BLOCK + row]
                w = (self.removed[start + row] + self.kept[start + row]) * up * down
                if w == 0:
                    continue
                bend = -2 * up * down if self.link == 0 else -1 if self.link == 1 else -down
                first = 2 * score - up + down
                second = first * first + 2 * bend + up * (up - score) + down * (down + score)
                h = 0
                for i in range(k):
                    x = self.design[i, start + row]
                    for j in range(i):
                        x -= factor[i * k + j] * u[j]
                    u[i] = x / factor[i * k + i]
                    h += w * u[i] * u[i]
                for a in range(k):
                    x = self.design[a, start + row]
                    gradient[a] += 0.5 * h * first * x
                    for i in range(k):
                        curvature[a * k + i] -= 0.5 * h * second * x * self.design[i, start + row]
                        for j in range(k):
                            change[(a * k + i) * k + j] += w * first * x * u[i] * u[j]
            start += n
        for a in range(k):
            total += log(factor[a * k + a])
            for i in range(k):
                curvature[a * k + i] += 0.5 * pc_vdot(change + a * k * k, change + i * k * k, k * k)
        return total

    cdef double value(self, const double *p, double *gradient, double *curvature) noexcept nogil:
        cdef double total = self.plain(p, False, gradient, curvature)
        return total + self.penalty(p, gradient, curvature) if self.firth else total

    def information(self, const double[::1] p):
        """Return the expected information."""
        cdef double[::1] gradient = np.empty(self.size)
        cdef double[:, ::1] out = np.empty((self.size, self.size))
        with nogil:
            self.plain(&p[0], True, &gradient[0], &out[0, 0])
        return np.asarray(out)

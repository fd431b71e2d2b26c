"""Location-scale fits of many samples side by side, for any standard law.

Each sample is standardised to y, and the concave log-likelihood of z = a + b y is climbed by Newton
steps that are halved when they do not ascend.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, log, sqrt
from libc.stdint cimport int64_t

from .laws cimport Law, Point
from .vmath cimport pc_vlog


cdef extern from "batch_loops.h" nogil:
    void pc_lane_residuals(
        double *z, const double *y, const double *a, const double *b, Py_ssize_t m, Py_ssize_t lanes
    )
    void pc_lane_sums(
        const double *value, const double *slope, const double *curve, const double *y,
        Py_ssize_t m, Py_ssize_t lanes, double *out,
    )


cdef enum:
    LANES = 16
    MAX_STEPS = 300


cdef struct Lane:
    double mean, spread, lowest  # of the sample; the last in standard units
    double best, step_a, step_b
    bint running


cdef void load(
    Lane *lane, const double[::1] sample, const int64_t[:] removed, double fixed, double *y,
    double *counts, Py_ssize_t gap,
) noexcept nogil:
    cdef Py_ssize_t i, m = sample.shape[0]
    cdef double total = 0, squares = 0, low = INFINITY, high = -INFINITY, inverse
    cdef int64_t signs = 0
    for i in range(m):
        total += sample[i]
        low, high = min(low, sample[i]), max(high, sample[i])
        counts[i * gap] = removed[i]
        signs |= removed[i]
    lane.mean = total / m
    for i in range(m):
        squares += (sample[i] - lane.mean) * (sample[i] - lane.mean)
    lane.spread = 1 / fixed if fixed > 0 else sqrt(squares / m)
    inverse = 1 / lane.spread
    for i in range(m):
        y[i * gap] = (sample[i] - lane.mean) * inverse
    lane.lowest, lane.best = (low - lane.mean) * inverse, NAN
    lane.running = signs >= 0 and (fixed > 0 or low < high) and squares < INFINITY


cdef void add_missed(
    Law law, double missed, double z, double y, double *sums, Py_ssize_t gap
) noexcept nogil:
    cdef Point point = law.at(z)
    cdef double slope = exp(point.log_pdf - point.log_cdf)
    cdef double curve = missed * slope * (slope - point.score) if slope > 0 else 0
    sums[0] += missed * point.log_cdf
    sums[gap] += missed * slope
    sums[2 * gap] += missed * slope * y
    sums[3 * gap] += curve
    sums[4 * gap] += curve * y
    sums[5 * gap] += curve * y * y


cdef void advance(
    Lane *lane, double *a, double *b, double log_b, double m, double units, bint fixed,
    const double *sums, Py_ssize_t gap,
) noexcept nogil:
    cdef double value = sums[0] + m * log_b, pull = m / b[0]
    cdef double ga = sums[gap], gb = sums[2 * gap] + pull
    cdef double aa = sums[3 * gap], ab = sums[4 * gap], bb = sums[5 * gap] + pull / b[0]
    cdef double inverse, decrement, length
    if not value > -INFINITY or value < lane.best - 1e-12 * (fabs(lane.best) + units):
        lane.running = lane.best == lane.best
        lane.step_a, lane.step_b = 0.5 * lane.step_a, 0.5 * lane.step_b
        a[0], b[0] = a[0] - lane.step_a, b[0] - lane.step_b
        return
    if fixed:
        lane.step_a, lane.step_b = ga / aa, 0
    else:
        inverse = 1 / (aa * bb - ab * ab)
        lane.step_a, lane.step_b = (bb * ga - ab * gb) * inverse, (aa * gb - ab * ga) * inverse
    decrement = ga * lane.step_a + gb * lane.step_b
    length = max(1.0, fabs(lane.step_a) / (4 + 4 * fabs(a[0])), -1.25 * lane.step_b / b[0])
    lane.step_a, lane.step_b = lane.step_a / length, lane.step_b / length
    a[0], b[0] = a[0] + lane.step_a, b[0] + lane.step_b
    lane.best, lane.running = value + (0.5 * decrement if decrement < 1e-14 * units else 0), True
    if not decrement >= 1e-14 * units:
        lane.running = False
        if not decrement >= 0:
            lane.best = NAN


def fit_many(
    Law law not None,
    const double[:, ::1] values,
    const int64_t[:, :] removed,
    double missed,
    double fixed,
    double start,
    double[:, :] out,
):
    """Fit a location and sigma to each row of `values`, a sample with one failure at each.

    `missed` failures precede the smallest value, `fixed` is a known 1 / sigma or 0, and `start`
    guesses the mean z. The rows of `out` get the location, sigma and the log-likelihood, or NaN
    where the search fails.
    """
    cdef Py_ssize_t first = 0, i, row, size = values.shape[0], m = values.shape[1]
    cdef Py_ssize_t lanes = max(1, min(<Py_ssize_t>LANES, size))
    cdef double[:, ::1] work = np.ones((6, m * lanes))
    cdef double *y = &work[0, 0]
    cdef double *z = &work[1, 0]
    cdef Lane[LANES] lane
    cdef double[LANES] a, b, log_b
    cdef double[6 * LANES] sums
    cdef int _step, running
    with nogil:
        while first < size:
            for i in range(lanes):
                row = min(first + i, size - 1)
                load(&lane[i], values[row], removed[row], fixed, y + i, &work[2, i], lanes)
                a[i], b[i] = start, 1 if fixed > 0 else 0.8
            for _step in range(MAX_STEPS):
                pc_lane_residuals(z, y, a, b, m, lanes)
                law.terms(z, &work[3, 0], &work[2, 0], m * lanes, &work[4, 0], &work[5, 0])
                pc_lane_sums(z, &work[4, 0], &work[5, 0], y, m, lanes, sums)
                pc_vlog(log_b, b, lanes)
                running = 0
                for i in range(lanes):
                    if not lane[i].running:
                        continue
                    if missed > 0:
                        add_missed(
                            law, missed, a[i] + b[i] * lane[i].lowest, lane[i].lowest, &sums[i],
                            lanes,
                        )
                    advance(
                        &lane[i], &a[i], &b[i], log_b[i], m, m + missed, fixed > 0, &sums[i], lanes
                    )
                    running += lane[i].running
                if running == 0:
                    break
            for i in range(min(lanes, size - first)):
                if lane[i].running or lane[i].best != lane[i].best:
                    lane[i].spread = NAN
                out[0, first + i] = lane[i].mean - lane[i].spread * a[i] / b[i]
                out[1, first + i] = lane[i].spread / b[i]
                out[2, first + i] = lane[i].best - m * log(lane[i].spread)
            first += lanes

"""Single passes over the rows of samples."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from .vmath cimport pc_vfinite


def scan(
    const double[:] time,
    const int64_t[:] failed,
    const int64_t[:] removed,
    double[:, ::1] out,
):
    """Check three columns and copy them to the rows of `out`: time, removed, failed.

    While every row holds one failure, the last row of `out` is not touched, which spares its
    memory. Returns (valid, one failure on every row, any row without units, failures,
    removals, first time, last time).
    """
    cdef Py_ssize_t i, n = time.shape[0]
    cdef double t, first = INFINITY, last = -INFINITY, n_failed = n, n_removed = 0
    cdef int64_t signs = 0, not_one = 0
    cdef bint finite = True, empty = False
    with nogil:
        for i in range(n):
            t = time[i]
            finite &= fabs(t) < INFINITY
            first, last = min(t, first), max(t, last)
            signs |= removed[i]
            not_one |= failed[i] ^ 1
            n_removed += removed[i]
            out[0, i], out[1, i] = t, removed[i]
        if not_one:
            n_failed = 0
            for i in range(n):
                signs |= failed[i]
                empty |= (failed[i] | removed[i]) == 0
                n_failed += failed[i]
                out[2, i] = failed[i]
    return finite and signs >= 0, not_one == 0, empty, n_failed, n_removed, first, last


def accumulate(double[:, ::1] draws, const double[:, ::1] inverse_at_risk):
    """Turn rows of standard exponentials Z into cumulative hazards, the sums of Z_j / g_j.

    `inverse_at_risk` holds 1 / g: one row for each row of `draws`, or one for all.
    """
    cdef Py_ssize_t i, j, row
    cdef double total
    with nogil:
        for i in range(draws.shape[0]):
            row = i if inverse_at_risk.shape[0] > 1 else 0
            total = 0
            for j in range(draws.shape[1]):
                total += draws[i, j] * inverse_at_risk[row, j]
                draws[i, j] = total


def all_finite(const double[::1] x):
    """Whether no value is NaN or infinite."""
    cdef bint finite = True
    if x.shape[0]:
        with nogil:
            finite = pc_vfinite(&x[0], x.shape[0])
    return finite

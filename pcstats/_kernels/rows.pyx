"""Single passes over the rows of samples."""

from libc.stdint cimport int64_t

from .vmath cimport pc_vfinite


cdef extern from "row_loops.h" nogil:
    ctypedef struct Scanned "pc_scanned":
        double first, last, n_removed
        int64_t signs, not_one, not_finite
    Scanned pc_scan(
        const double *time, const int64_t *failed, const int64_t *removed, Py_ssize_t a,
        Py_ssize_t b, Py_ssize_t c, Py_ssize_t n, double *times, double *removals,
    )
    void pc_exponentials(double *u, Py_ssize_t n)


def scan(
    const double[:] time,
    const int64_t[:] failed,
    const int64_t[:] removed,
    double[:, ::1] out,
):
    """Check three aligned columns and copy them to the rows of `out`: time, removed, failed.

    While every row holds one failure, the last row of `out` is not touched, which spares its
    memory. Returns (valid, one failure on every row, any row without units, failures,
    removals, first time, last time).
    """
    cdef Py_ssize_t i, n = time.shape[0]
    cdef double n_failed = n
    cdef bint empty = False
    cdef Scanned found
    if n == 0:
        return False, True, False, 0.0, 0.0, 0.0, 0.0
    with nogil:
        found = pc_scan(
            &time[0], &failed[0], &removed[0], time.strides[0] // 8, failed.strides[0] // 8,
            removed.strides[0] // 8, n, &out[0, 0], &out[1, 0],
        )
        if found.not_one:
            n_failed = 0
            for i in range(n):
                found.signs |= failed[i]
                empty |= (failed[i] | removed[i]) == 0
                n_failed += failed[i]
                out[2, i] = failed[i]
    return (
        not found.not_finite and found.signs >= 0, found.not_one == 0, empty, n_failed,
        found.n_removed, found.first, found.last,
    )


def exponentials(double[::1] uniforms):
    """Replace uniforms on [0, 1) by positive, finite standard exponentials."""
    if uniforms.shape[0]:
        with nogil:
            pc_exponentials(&uniforms[0], uniforms.shape[0])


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

"""The quick way to whiten a design that is far from collinear."""

import numpy as np

from .ascent cimport cholesky


def whiten(const double[:, ::1] raw, Py_ssize_t stride, const double[::1] floor):
    """Return the lower triangular T that makes the rows of T raw orthonormal, on average.

    It looks at every `stride`-th column, and the first row is all 1. Returns None unless the other
    rows leave each a thousandth of its size, and more than its `floor`.
    """
    cdef Py_ssize_t i, j, a, column = 0, k = raw.shape[0], n = (raw.shape[1] - 1) // stride + 1
    cdef double[:, ::1] factor = np.zeros((k, k))
    result = np.zeros((k, k))
    cdef double[:, ::1] out = result
    cdef double total
    for i in range(k):
        for j in range(i + 1):
            total = 0
            for column in range(n):
                total += raw[i, column * stride] * raw[j, column * stride]
            factor[i, j] = total / n
        out[i, i] = factor[i, i]
    if not cholesky(&factor[0, 0], k):
        return None
    for i in range(k):
        if not (factor[i, i] * factor[i, i] > 1e-6 * out[i, i] and factor[i, i] > floor[i]):
            return None
        out[i, i] = 1 / factor[i, i]
        for j in range(i):
            total = 0
            for a in range(j, i):
                total += factor[i, a] * out[a, j]
            out[i, j] = -total * out[i, i]
    return result

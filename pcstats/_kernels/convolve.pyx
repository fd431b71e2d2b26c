"""Add an exponential wait to a variable whose density is a polynomial on each of many panels.

The new density solves f' = rate (old - f). In orthonormal Legendre coefficients, integration
from the start of a panel is a tridiagonal matrix X, so a panel is one tridiagonal solve:

    (I + z X) f = f(start) e_0 + z X old,    z = rate * width.

With the last diagonal entry below, this is the Radau IIA method, which is stable for every z.
"""

import numpy as np

from libc.math cimport fabs, sqrt

cdef enum:
    TERMS = 12

N_TERMS = TERMS

cdef double[TERMS + 1] BESIDE  # X[k, k - 1] = -X[k - 1, k]
cdef double[TERMS] DIAGONAL
cdef double[TERMS] AT_END
cdef int term
for term in range(TERMS):
    BESIDE[term] = 0.5 / sqrt(4 * term * term - 1) if term else 0
    DIAGONAL[term], AT_END[term] = 0, sqrt(2 * term + 1)
BESIDE[TERMS], DIAGONAL[0], DIAGONAL[TERMS - 1] = 0, 0.5, 1.0 / (4 * TERMS - 2)


def add_wait(double[:, :, ::1] f, Py_ssize_t used, const double[::1] widths, double rate):
    """Update the first `used` densities in f, which is (panels, N_TERMS, densities)."""
    cdef Py_ssize_t panel, k, j
    cdef double z, pivot, lower, own, upper, ratio, value
    cdef double[TERMS] inverse
    cdef double[::1] carry = np.zeros(used)
    cdef double[:, ::1] side = np.empty((TERMS, used))
    with nogil:
        for panel in range(f.shape[0]):
            z = rate * widths[panel]
            for k in range(TERMS):
                lower, own, upper = z * BESIDE[k], z * DIAGONAL[k], z * BESIDE[k + 1]
                if k == 0:
                    inverse[0] = 1 / (1 + own)
                    for j in range(used):
                        side[0, j] = carry[j] + own * f[panel, 0, j] - upper * f[panel, 1, j]
                        carry[j] = 0
                    continue
                ratio = lower * inverse[k - 1]
                pivot = 1 + own + lower * ratio
                inverse[k] = 1 / pivot
                for j in range(used):
                    side[k, j] = (
                        lower * f[panel, k - 1, j] - ratio * side[k - 1, j]
                        + (own - upper) * f[panel, min(k + 1, TERMS - 1), j]
                    )
            for k in range(TERMS - 1, -1, -1):
                upper = z * BESIDE[k + 1]
                for j in range(used):
                    value = (side[k, j] + upper * f[panel, min(k + 1, TERMS - 1), j]) * inverse[k]
                    value = value if fabs(value) > 1e-290 else 0
                    f[panel, k, j] = value
                    carry[j] += AT_END[k] * value

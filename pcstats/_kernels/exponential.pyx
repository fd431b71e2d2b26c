"""Probabilities for linear combinations of independent standard exponentials.

The sum of k_j copies of c_j Z has the Laplace transform prod (1 - c_j s)^-k_j. Its inversion
integral is taken along the path of steepest descent from the saddlepoint. There the integrand
does not oscillate, so nothing cancels, however the coefficients tie and however far the tail.
"""

import numpy as np

from libc.math cimport (
    INFINITY, M_PI, NAN, atan2, exp, expm1, fabs, fmax, fmin, hypot, lgamma, log, log1p, sqrt,
)

from .vmath cimport pc_vaxpy

cdef double STEP = 0.125  # of the trapezoid rule, whose error is then below exp(-40)


cdef inline double size(double complex z) noexcept nogil:
    return hypot(z.real, z.imag)


cdef inline double complex divide(double complex a, double complex b) noexcept nogil:
    return a * b.conjugate() * (1 / (b.real * b.real + b.imag * b.imag))


cdef double saddlepoint(
    const double *pole, const double *k, Py_ssize_t n, double t, double low, double high
) noexcept nogil:
    """The root of sum k / (pole - s) = t between two neighbouring poles."""
    cdef double s, near, ratio, first, second, step, total = 0
    cdef Py_ssize_t j
    cdef int _step
    for j in range(n):
        total += k[j]
    if high == INFINITY:
        high = low - 2 * total / t
    elif low == -INFINITY:
        low = high - 2 * total / t
    s = 0.5 * (low + high)
    for _step in range(2200):
        near, first, second = INFINITY, 0, 0
        for j in range(n):
            near = fmin(near, fabs(pole[j] - s))
        for j in range(n):
            ratio = near / (pole[j] - s)
            first += k[j] * ratio
            second += k[j] * ratio * ratio
        step = near * (t * near - first) / second
        if fabs(step) < 1e-9 * near / sqrt(second) + 1e-15 * fabs(s):
            return s + step
        if step > 0:
            low = s
        else:
            high = s
        s = s + step if low < s + step < high and fabs(step) < 0.7 * near else 0.5 * (low + high)
    return NAN


cdef struct Exponent:
    double complex value, slope, bend


cdef Exponent exponent(
    const double *q, const double *k, Py_ssize_t n, double t, double complex d
) noexcept nogil:
    """f(d) = -sum k log(1 - q d) - t d, and two derivatives."""
    cdef Exponent f
    cdef double complex ratio
    cdef double x, y, real = 0, imag = 0
    cdef Py_ssize_t j
    f.slope, f.bend = -t, 0
    for j in range(n):
        x, y = -q[j] * d.real, -q[j] * d.imag
        real -= 0.5 * k[j] * log1p(x * (2 + x) + y * y)
        imag -= k[j] * atan2(y, 1 + x)
        ratio = divide(q[j], 1 - q[j] * d)
        f.slope = f.slope + k[j] * ratio
        f.bend = f.bend + k[j] * ratio * ratio
    f.value = real + 1j * imag - t * d
    return f


cdef double descend(const double *q, const double *k, Py_ssize_t n, double t) noexcept nogil:
    """The integral over u > 0 of exp(-u^2 / 2) Im d'(u), on the path f(d(u)) = -u^2 / 2.

    f has f'(0) = 0 and f''(0) = 1. It is one-to-one on the upper half plane, so a damped Newton
    step cannot settle on another branch.
    """
    cdef double complex d = 0, speed = 1j, turn = 0, move, trial
    cdef double u, weight, miss, total = 0.5
    cdef Exponent f, g
    cdef int node, _step, _halving
    for node in range(1, 400):
        u = node * STEP
        trial = d + STEP * (speed + 0.5 * STEP * turn)
        d = trial if trial.imag > 0 else d
        f = exponent(q, k, n, t, d)
        for _step in range(100):
            move = divide(-0.5 * u * u - f.value, f.slope)
            if size(move) < 1e-8 * size(d) and size(move * f.bend) < 1e-8 * size(f.slope):
                break
            miss = size(f.value + 0.5 * u * u)
            for _halving in range(60):
                trial = d + move
                if trial.imag > 0:
                    g = exponent(q, k, n, t, trial)
                    if size(g.value + 0.5 * u * u) < miss:
                        break
                move = 0.5 * move
            else:
                return NAN
            d, f = trial, g
        else:
            return NAN
        d = d + move
        f.slope = f.slope + f.bend * move
        speed = divide(-u, f.slope)
        turn = divide(-1 - f.bend * speed * speed, f.slope)
        weight = exp(-0.5 * u * u)
        total += weight * speed.imag
        if weight * size(speed) < 1e-17 * total:
            return total * STEP
    return NAN


cdef double invert(
    const double[::1] c, const double[::1] counts, double sign, double t, bint tail, double *work
) noexcept nogil:
    """As `contour`, with room for 2 n + 2 numbers in `work`."""
    cdef Py_ssize_t j, n = c.shape[0]
    cdef double *pole = work
    cdef double *k = work + n + 1
    cdef double low = -INFINITY, high = INFINITY, s, height, near = INFINITY, width = 0
    for j in range(n):
        pole[j], k[j] = sign / c[j], counts[j]
        if pole[j] > 0:
            high = fmin(high, pole[j])
        else:
            low = fmax(low, pole[j])
    if (high == INFINITY and t > -1e-290) or (low == -INFINITY and t < 1e-290):
        return 0 if not tail and n == 1 and k[0] == 1 and fabs(t) <= 1e-290 else -INFINITY
    # Chernoff's bound, halfway to the nearest pole, settles what is too far out to resolve.
    s = 0.5 * (high if t > 0 else low)
    if fabs(s) < INFINITY:
        height = -s * t
        for j in range(n):
            height -= k[j] * log1p(-s / pole[j])
        if height < -1e8:
            return -INFINITY
    if tail:  # dividing the transform by s adds a pole at 0
        pole[n], k[n], low = 0, 1, 0
    s = saddlepoint(pole, k, n + tail, t, low, high)
    height = -s * t - (log(s) if tail else 0)
    for j in range(n):
        height -= k[j] * log1p(-s / pole[j])
    n += tail
    for j in range(n):
        near = fmin(near, fabs(pole[j] - s))
    for j in range(n):
        pole[j] = near / (pole[j] - s)
        width += k[j] * pole[j] * pole[j]
    width = 1 / sqrt(width)
    for j in range(n):
        pole[j] *= width
    width *= near
    return height + log(width * descend(pole, k, n, t * width) / M_PI)


def contour(const double[::1] c, const double[::1] counts, double sign, double t, bint tail):
    """The log density at t of sign * sum c Z, with `counts` of each c, or its log upper tail.

    The largest |c| is 1, none is 0, and a tail is asked for only at or above the mean. NaN means
    that the path was lost.
    """
    cdef double[::1] work = np.empty(2 * c.shape[0] + 2)
    cdef double value
    with nogil:
        value = invert(c, counts, sign, t, tail, &work[0])
    return value


def race(const double[::1] a, const double[::1] b):
    """P(sum a Z > sum b Z') for positive a and b, by Huffer and Lin's first recursion.

    Applied to one a and one b, it drops one or the other, with the convex weights b / (a + b)
    and a / (a + b).
    """
    cdef double[::1] table = np.zeros(b.shape[0])
    cdef double value = 0
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(a.shape[0]):
            value = 1
            for j in range(b.shape[0]):
                value = table[j] = (a[i] * value + b[j] * table[j]) * (1 / (a[i] + b[j]))
    return value


def stay_within(const double[::1] lower, const double[::1] upper, double scale):
    """P(scale * lower_k < Y_k < scale * upper_k for all k), for n ordered standard exponentials.

    Both bounds rise with k. The count of Y below a point is a Poisson process given its total,
    so its law is carried from bound to bound by convolutions of positive terms (Noe 1972).
    """
    cdef Py_ssize_t n = lower.shape[0], least = 0, most = 0, i, jump
    cdef double[::1] mass = np.zeros(n + 1), moved = np.zeros(n + 1)
    cdef double here = 0, there, mean, chance
    cdef bint opens
    mass[0] = 1
    with nogil:
        while least < n:
            opens = most < n and lower[most] <= upper[least]
            there = scale * (lower[most] if opens else upper[least])
            mean = -n * exp(-here) * expm1(here - there) if there > here else 0
            chance = exp(-mean)
            for i in range(least, most + 1):
                moved[i] = 0
            for jump in range(most - least + 1):
                pc_vaxpy(&moved[least + jump], &mass[least], chance, most - least + 1 - jump)
                chance *= mean / (jump + 1)
                if jump > mean and chance < 1e-20:
                    break
            for i in range(least, most + 1):
                mass[i] = moved[i]
            here, most, least = there, most + opens, least + (not opens)
    return mass[n] * exp(-n * exp(-here) + n - n * log(n) + lgamma(n + 1))

"""Huffer and Lin's two recursions for P(A Z > t b), in whole numbers.

A problem is a pair (columns of A, b), with each row reduced to lowest terms and the columns
sorted, so that equal problems meet in one table entry. Its answer is a pair (denominator,
{(power, rate numerator, rate denominator): numerator}), for a sum of t^power exp(-rate t).

A step rewrites a problem as a list of (numerator, denominator, power, rate, simpler problem).
"""

from math import gcd, lcm

from cpython.exc cimport PyErr_CheckSignals

cdef tuple CERTAIN = ((), ())
cdef tuple NO_RATE = (0, 1)


cdef object reduced(list columns, tuple b):
    """The problem in standard form, or None if some row can never hold."""
    cdef list rows = [], bounds = []
    cdef tuple row
    cdef bint rises, falls
    for row, bound in zip(zip(*columns) if columns else [()] * len(b), b):
        rises = falls = False
        for entry in row:
            if entry:
                if entry > 0:
                    rises = True
                else:
                    falls = True
        if not rises and bound >= 0:
            return None
        if not falls and bound <= 0:
            continue
        common = gcd(bound, *row)
        if common != 1:
            row, bound = tuple([entry // common for entry in row]), bound // common
        rows.append(row)
        bounds.append(bound)
    return tuple(sorted([column for column in zip(*rows) if any(column)])), tuple(bounds)


cdef list combine(tuple columns, tuple b, tuple places, tuple weights, object total):
    """The first recursion, for c = weights / total on these columns, where sum c = 1.

    The probability is the sum of c_i times that with column i replaced by A c.
    """
    cdef list mixed = [0] * len(b), parts = [], changed
    cdef Py_ssize_t row
    cdef tuple column
    if total < 0:
        weights, total = tuple([-weight for weight in weights]), -total
    for place, weight in zip(places, weights):
        column = columns[place]
        for row in range(len(b)):
            mixed[row] += weight * column[row]
    if total != 1:
        columns = tuple([tuple([total * entry for entry in column]) for column in columns])
        b = tuple([total * bound for bound in b])
    for place, weight in zip(places, weights):
        changed = list(columns)
        changed[place] = tuple(mixed)
        parts.append((weight, total, 0, NO_RATE, reduced(changed, b)))
    return parts


cdef list eliminate(tuple columns, tuple b, Py_ssize_t pivot, list core):
    """The second recursion, for a row that touches only the identical columns in `core`."""
    cdef tuple column = columns[core[0]], rest
    cdef list parts = [], others
    cdef Py_ssize_t i
    entry, bound, numerator, denominator = column[pivot], b[pivot], 1, 1
    if entry < 0:  # the row holds unless its negative does
        entry, bound, numerator = -entry, -bound, -1
        others = [each[:pivot] + each[pivot + 1:] for each in columns]
        parts.append((1, 1, 0, NO_RATE, reduced(others, b[:pivot] + b[pivot + 1:])))
    # i of the core's exponentials are used up by the time delta t, a Poisson count.
    delta = (bound // gcd(bound, entry), entry // gcd(bound, entry))
    rest = tuple([
        delta[1] * b[i] - delta[0] * column[i] for i in range(len(b)) if i != pivot
    ])
    others = [
        tuple([delta[1] * value for value in each[:pivot] + each[pivot + 1:]]) for each in columns
    ]
    for i in range(len(core)):
        parts.append((numerator, denominator, i, delta, reduced(others, rest)))
        numerator, denominator = numerator * delta[0], denominator * delta[1] * (i + 1)
        del others[core[0]]
    return parts


cdef list step(tuple columns, tuple b):
    """Work toward a row that touches only identical columns.

    `core` holds the columns that the pivot row touches; they agree on every row seen so far.
    Each use of the first recursion shrinks some core, or else adds a zero to the current row and
    leaves the earlier ones alone. So the work ends.
    """
    cdef Py_ssize_t row, j, u, v, count, pivot = 0, fewest = len(columns) + 1
    cdef list core, touched
    for row in range(len(b)):
        count = 0
        for column in columns:
            if (<tuple>column)[row]:
                count += 1
        if count < fewest:
            pivot, fewest = row, count
    core = [j for j in range(len(columns)) if columns[j][pivot]]
    for row in [pivot] + [row for row in range(len(b)) if row != pivot]:
        touched = [j for j in core if columns[j][row]]
        if not touched:
            continue
        u = touched[0]
        x = columns[u][row]
        for j in touched:
            y = columns[j][row]
            if y != x:
                common = gcd(x, y)
                return combine(columns, b, (u, j), (y // common, -x // common), (y - x) // common)
        if len(touched) == len(core):
            continue
        v = [j for j in core if not columns[j][row]][0]
        for j in range(len(columns)):
            y = columns[j][row]
            if y and j not in touched:
                common = gcd(x, y)
                x, y = x // common, y // common
                return combine(columns, b, (j, u, v), (x, -y, y), x)
        pivot, core = row, touched
    return eliminate(columns, b, pivot, core)


cdef tuple gather(list parts, dict answers):
    """Add up the answers to a step's simpler problems."""
    cdef dict total = {}, terms
    cdef tuple key, rate
    denominator = lcm(*[part[1] * answers[part[4]][0] for part in parts])
    for numerator, below, power, rate, problem in parts:
        scale, terms = answers[problem]
        numerator *= denominator // (below * scale)
        for key, value in terms.items():
            if rate is not NO_RATE:
                top, bottom = key[1] * rate[1] + rate[0] * key[2], key[2] * rate[1]
                common = gcd(top, bottom)
                key = (key[0] + power, top // common, bottom // common)
            total[key] = total.get(key, 0) + numerator * value
    common = gcd(denominator, *total.values())
    return denominator // common, {key: value // common for key, value in total.items() if value}


cdef inline double words(object number):
    return 1 + number.bit_length() // 32


def solve(list columns, tuple b, double budget, advance):
    """Return the answer, or None once more than `budget` terms have been stored.

    A term is one matrix entry or one coefficient, for each 32 bits of its length. `advance` is
    called now and then with the terms stored since the last call.
    """
    cdef dict answers = {None: (1, {}), CERTAIN: (1, {(0, 0, 1): 1})}, pending = {}
    cdef list stack = [reduced(columns, b)], parts
    cdef double spent = 0, told = 0
    first = stack[0]
    while stack:
        problem = stack[len(stack) - 1]
        if problem in answers:
            stack.pop()
        elif problem in pending:
            answer = answers[problem] = gather(pending.pop(problem), answers)
            spent += len(answer[1]) * words(answer[0])
        else:
            parts = pending[problem] = step(problem[0], problem[1])
            stack.extend([part[4] for part in parts])
            spent += len(parts) * len(problem[0]) * len(problem[1]) * words(
                max([max(max(each), -min(each)) for each in (problem[1], *problem[0][:2])])
            )
        PyErr_CheckSignals()
        if spent > budget:
            return None
        if spent > told + 1e5:
            advance(spent - told)
            told = spent
    return answers[first]

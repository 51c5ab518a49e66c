"""Exact differences D(x) = sum of T_m, where T_m = (-1)^(x-m) C(x, m) A(m): thesis (2.4).

FLINT ends the process when memory runs out, so every function bounds its work first.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from plantcap.exact.series import Series, binomial
from plantcap.validate import affordable

MAX_HELD_BITS = 6e8  # in one integer or one row
MAX_SUMMED_BITS = 2e10  # in all the terms of a plain sum
MAX_EXPANSION_WORK = 4e6
_ADVICE = "the floating-point results are available at any size"


def terms(A: Series, x: int) -> Iterator[tuple[int, fmpz]]:
    """The pairs (m, T_m) that are not zero."""
    affordable("this exact sum", sum_cost(A, x), 1, _ADVICE)
    for m in range(A.least, x + 1):
        term = binomial(x, m) * A(m)
        yield m, -term if (x - m) % 2 else term


def sum_cost(A: Series, x: int) -> float:
    """The cost of summing `terms`, as a fraction of the limit."""
    bits, length = A.bits(x) + min(x, (x - A.least) * math.log2(x + 2)), x - A.least + 1
    return max(length * (bits + 500 * len(A.factors)) / MAX_SUMMED_BITS, 10 * bits / MAX_HELD_BITS)


def difference(A: Series, x: int) -> fmpz:
    """D(x), the x-th forward difference of A at zero."""
    return sum((T for _, T in terms(A, x)), start=fmpz(0)) if x <= A.degree else fmpz(0)


def row_cost(A: Series, top: int) -> float:
    """The cost of `row`, as a fraction of the limit."""
    return (top + 1) * (A.bits(top) + 2 * top * math.log2(top + 2)) / MAX_HELD_BITS


@lru_cache(maxsize=16)
def row(A: Series, top: int) -> tuple[fmpz, ...]:
    """D(0), ..., D(top), from the product of sum A(m) u^m/m! with exp(-u)."""
    affordable("this exact distribution", row_cost(A, top), 1, _ADVICE)
    scale = [fmpz(1)] * (top + 1)  # top!/m!
    for m in range(top, 0, -1):
        scale[m - 1] = scale[m] * m
    values = fmpz_poly([A(m) * s for m, s in enumerate(scale)])
    product = values.mul_low(fmpz_poly([-s if m % 2 else s for m, s in enumerate(scale)]), top + 1)
    return tuple(product[x] // (scale[0] * s) for x, s in enumerate(scale))


def top_coefficients(A: Series, x: int) -> list[fmpq]:
    """a(x), ..., a(z), where a(y) = D(y)/y! and A is scaled so that a(z) = 1.

    a(y) is the coefficient of u^(z-y) in prod(1 - root u) / prod(1 - m u), m = 0..y: the
    expansion of A(w)/(w(w-1)...(w-y)) at infinity. The cost depends on z - x alone.
    """
    order = A.degree - x
    affordable("this exact expansion", _expansion_cost(A, x), 1, _ADVICE)
    power_sums = [_power_sum(A, x, k) for k in range(1, order + 1)]
    h = [fmpq(1)]
    for n in range(1, order + 1):  # Newton's identities
        h.append(sum((p * c for p, c in zip(power_sums, reversed(h))), start=fmpq(0)) / n)
    a = [h.pop()]
    for y in range(x + 1, A.degree + 1):
        for n in range(1, len(h)):  # divide by 1 - y u
            h[n] += y * h[n - 1]
        a.append(h.pop())
    return a


def _expansion_cost(A: Series, x: int) -> float:
    order = A.degree - x
    return order * (order * (1 + order / 50) + 2 * len(A.factors)) / MAX_EXPANSION_WORK


def _power_sum(A: Series, x: int, k: int) -> fmpq:
    """The k-th powers of 0..x, less those of the roots of A, by Faulhaber's formula."""
    B = _bernoulli(k + 1)
    total = B(x + 1) - B(0)
    for s, o, n, p in A.factors:
        total -= p * (B(n - o) - B(-o)) / fmpz(s) ** k
    return total / (k + 1)


@lru_cache(maxsize=64)
def _bernoulli(n: int) -> fmpq_poly:
    return fmpq_poly.bernoulli_poly(n)


def unseen(A: Series, x: int) -> fmpq:
    """h1(x) = x D(x-1)/D(x), the unbiased estimate of N - x, by the cheapest exact route."""
    if x <= A.least:
        return fmpq(0)
    split_bits = (x - A.least) * (A.step_terms + 1) * A.log_bits(x) / 4
    costs = {
        "expansion": _expansion_cost(A, x - 1),
        "splitting": split_bits / MAX_HELD_BITS * 5,
        "sum": sum_cost(A, x),
    }
    # At their limits, a sum takes about four times as long as the other two.
    route = min(
        costs, key=lambda name: (costs[name] > 1, costs[name] * (4 if name == "sum" else 1))
    )
    affordable("the exact value", costs[route], 1, _ADVICE)
    if route == "expansion":
        below, at = top_coefficients(A, x - 1)[:2]
        return below / at
    if route == "splitting":
        _, Q, T, U = _split(A, x, 1, x - A.least + 1)
        return fmpq(-U, Q + T)
    total = weighted = fmpz(0)
    for m, T in terms(A, x):
        total, weighted = total + T, weighted + (m - x) * T
    return fmpq(weighted, total)


def _split(A: Series, x: int, start: int, stop: int) -> tuple[fmpz, fmpz, fmpz, fmpz]:
    """Binary splitting over k = x - m, the ratio of neighbouring terms being small.

    With every term divided by the one before `start`, P/Q is the last term, T/Q their sum and
    U/Q the sum of k times the term.
    """
    if stop - start <= max(1, 100 // A.step_terms):  # short numbers are quicker as Python ints
        P, Q, T, U = 1, 1, 0, 0
        for k in range(start, stop):
            above, below = A.step(x - k + 1)
            P, q = P * (k - x - 1) * below, k * above
            Q, T, U = Q * q, T * q + P, U * q + k * P
        common = math.gcd(P, Q, T, U)
        return fmpz(P // common), fmpz(Q // common), fmpz(T // common), fmpz(U // common)
    middle = (start + stop) // 2
    P1, Q1, T1, U1 = _split(A, x, start, middle)
    P2, Q2, T2, U2 = _split(A, x, middle, stop)
    return P1 * P2, Q1 * Q2, T1 * Q2 + P1 * T2, U1 * Q2 + P1 * U2


def tails(A: Series, x: int, N: int) -> tuple[fmpq, fmpq]:
    """P(X > x | N) and P(X = x | N), for N >= x."""
    affordable("this exact probability", tails_cost(A, x, N), 1, _ADVICE)
    at, at_most = fmpz(0), fmpq(0)
    for m, T in terms(A, x):
        at += T
        at_most += fmpq(T * (N - x), N - m) if x < N else T
    scale = fmpq(binomial(N, x), A(N))
    return (1 - at_most * scale if x < N else fmpq(0)), at * scale


def tails_cost(A: Series, x: int, N: int) -> float:
    """The cost of `tails`, as a fraction of the limit."""
    return max(20 * sum_cost(A, x), 100 * (A.bits(N) + x * math.log2(N + 2)) / MAX_HELD_BITS)

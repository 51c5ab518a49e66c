"""The joint distribution of statistics that add up over independent individuals.

If an individual caught k times adds steps[k] to the statistics, their generating function is

    G(u) = product over classes of (sum over k of P(caught k times) u^steps[k]) ^ (class size).

Its coefficients come in floats from a Fourier transform, and in fractions from one polynomial.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_poly, fmpz_mat, fmpz_mpoly_ctx
from scipy import fft, special

from plantcap.exact.series import Floats, Ints
from plantcap.performance.study import NotSummable

FLOOR = 1e-13  # of the greatest probability: the transform's rounding error is not far below
_LOG_TAIL = 33  # the window leaves out less than exp(-33) on each side
_MOST_PRODUCTS = 1e8
_MOST_TERMS, _MOST_BITS, _MOST_WORK = 2e6, 1e9, 6e11  # for fractions: about ten seconds
_BLOCK = 500_000


class Group(NamedTuple):
    """Classes, as in `classes.Classes`, whose members add `steps[k]` when caught k times."""

    sizes: Ints
    chances: Any
    steps: Ints


class Joint(NamedTuple):
    """Each statistic's values, by outcome, and the weights. Those below `floor` are left out."""

    values: Ints
    weights: Any
    floor: float


def in_floats(groups: Sequence[Group], most_cells: float) -> Joint:
    """G at the roots of unity, on a grid that just holds the probability, transformed back."""
    basis = _tight_basis(groups)
    groups = [group._replace(steps=group.steps @ basis.T) for group in groups]
    low, high = -_greatest([g._replace(steps=-g.steps) for g in groups]), _greatest(groups)
    if math.prod((high - low + 1).tolist()) > most_cells:
        raise NotSummable("there are too many outcomes", too_large=True)
    shape = [fft.next_fast_len(length, real=True) for length in (high - low + 1).tolist()]
    P = fft.irfftn(_spectrum(groups, shape), shape)
    floor = max(FLOOR * P.max(), -10 * P.min())  # a negative value shows the rounding error
    places = np.nonzero(floor < P)
    if len(places[0]) > most_cells / 4:
        raise NotSummable("there are too many outcomes", too_large=True)
    reduced = np.array([(i - first) % n + first for i, first, n in zip(places, low, shape)])
    inverse = np.rint(np.linalg.inv(basis))
    return Joint((inverse @ reduced).astype(np.int64), P[places], floor)


def _tight_basis(groups: Sequence[Group]) -> Ints:
    """Whole combinations of the statistics that are nearly uncorrelated, by lattice reduction.

    The probability fills a box in (x, z - x), where in (x, z) it lies along the diagonal.
    """
    covariance = 1e-3 * np.eye(groups[0].steps.shape[1])  # so that it is never singular
    for sizes, chances, steps in groups:
        means = chances @ steps
        covariance += (steps.T * (sizes @ chances)) @ steps - (means.T * sizes) @ means
    rows = np.rint(1e4 * np.linalg.cholesky(covariance)).astype(np.int64)
    _, basis = fmpz_mat(rows.tolist()).lll(True)  # with the transformation
    return np.array(basis.tolist(), dtype=np.int64)


def _greatest(groups: Sequence[Group]) -> Ints:
    """A value that each statistic hardly ever passes, by Chernoff's bound at its best tilt."""
    tilts = np.geomspace(1e-5, 100, 48)
    log_mgf = np.zeros((groups[0].steps.shape[1], len(tilts)))
    for sizes, chances, steps in groups:
        with np.errstate(divide="ignore"):
            log_chances = np.log(chances)[..., None, None]
        for start in range(0, len(sizes), 100):
            part = slice(start, start + 100)
            each = np.logaddexp.reduce(log_chances[part] + steps[..., None] * tilts, axis=1)
            log_mgf += np.tensordot(sizes[part], each, 1)
    return np.floor(((log_mgf + _LOG_TAIL) / tilts).min(axis=1)).astype(np.int64)


def _spectrum(groups: Sequence[Group], shape: list[int]) -> Any:
    """G on the grid of `rfftn`. Most of it is zero to rounding, and is not computed."""
    carries = _carrying(groups, shape)
    places = np.argwhere(carries)
    turns = places / shape
    turns -= np.rint(turns)
    widest = max(max(group.chances.shape) for group in groups)
    if len(places) * widest > _MOST_PRODUCTS:
        raise NotSummable("there are too many outcomes for so many classes", too_large=True)
    blocks = np.array_split(turns, 1 + len(places) * widest // _BLOCK)
    G = np.zeros(carries.shape, dtype=complex)
    G[carries] = np.concatenate([_generating_function(groups, block) for block in blocks])
    return G


def _carrying(groups: Sequence[Group], shape: list[int]) -> Any:
    """Where G can matter: each factor g has |g| <= exp(-(1 - |g|^2)/2), which adds up simply."""
    pairs = np.zeros(shape)  # its transform is the sum of |g|^2 over all individuals
    for sizes, chances, steps in groups:
        gaps = (steps[:, None] - steps) % shape
        np.add.at(pairs, tuple(np.moveaxis(gaps, -1, 0)), (chances.T * sizes) @ chances)
    return pairs.sum() - fft.rfftn(pairs).real < 2 * 42


def _generating_function(groups: Sequence[Group], turns: Floats) -> Any:
    """G(exp(-2 pi i turns)), through log1p, so that a high power loses no digits."""
    log_modulus, angle = np.zeros((2, len(turns)))
    for sizes, chances, steps in groups:
        if not steps.any():
            continue
        half = np.pi * (turns @ steps.T)
        u_less_one = -2 * np.sin(half) ** 2 - 1j * np.sin(2 * half)
        logs = special.log1p(u_less_one @ chances.T)
        log_modulus += np.maximum(logs.real, -1e3) @ sizes
        angle += logs.imag @ sizes
    return np.exp(log_modulus + 1j * angle)


def in_fractions(groups: Sequence[Group], last_at_most: int | None = None) -> Joint:
    """G as a polynomial with whole coefficients, which are in proportion to the probabilities."""
    groups = [group for group in groups if group.steps.any()]
    _check_length(groups, last_at_most)
    ring = fmpz_mpoly_ctx.get(("u", groups[0].steps.shape[1]), "lex")
    G = ring.constant(1)
    for sizes, chances, steps in groups:
        for size, row in zip(sizes.tolist(), chances):
            scale = fmpq_poly(list(row)).denom()
            g = sum(ring.term((q * scale).p, step) for q, step in zip(row, steps.tolist()))
            # One individual at a time keeps G sparse, and so needs little memory.
            for _ in range(size):
                G *= g
                if last_at_most is not None:
                    _, G = (G % ring.gens()[-1] ** (last_at_most + 1)).primitive()
    return Joint(np.array(G.monoms(), dtype=np.int64).T, np.array(G.coeffs(), dtype=object), 0.0)


def _check_length(groups: Sequence[Group], last_at_most: int | None) -> None:
    """Refuse a polynomial that would take too long, from bounds on its terms and their bits."""
    greatest, ways, products, bits = 0, 1, 0, 64.0
    for sizes, chances, steps in groups:
        size, kinds = int(sizes.sum()), len(np.unique(steps, axis=0))
        greatest = greatest + size * steps.max(axis=0)
        ways *= math.comb(size + kinds - 1, kinds - 1)
        products += size * kinds
        heights = np.array([fmpq_poly(list(row)).denom().bit_length() for row in chances])
        if last_at_most is None:
            bits += sizes @ heights
        else:  # only so many individuals are caught
            bits += min(sizes @ heights, last_at_most * math.log2(size + 1) + 4 * heights.max())
    terms = min(ways, math.prod((np.clip(greatest, 0, last_at_most) + 1).tolist()))
    if terms > _MOST_TERMS or terms * bits > _MOST_BITS or terms * bits * products > _MOST_WORK:
        raise NotSummable("the fractions are too long", too_large=True)

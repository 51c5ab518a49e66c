"""The sources' named numbers. Each is a difference of one model's series function."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpz

from plantcap import validate
from plantcap.exact.differences import difference
from plantcap.exact.numbers import Exact, Whole
from plantcap.exact.series import Series, factorial

_MOST = 10**6


def _divided_difference(A: Series, x: int) -> fmpq:
    x = validate.count("x", x, most=_MOST)
    return Exact(difference(A, x), factorial(x))


def a_coefficient(x: int, n: Sequence[int], R: int = 0) -> fmpq:
    """a(x, n, R) of thesis (2.4). Times x!, it counts the samples that catch x given targets.

    >>> a_coefficient(3, [2, 2]) * 6
    6
    """
    A = Series.of_samples(validate.counts("n", n), validate.count("R", R))
    return _divided_difference(A, x)


def gould_hopper(z: int, x: int, t: int, R: int = 0) -> fmpz:
    """The Gould-Hopper number G(z, x, t, Rt) of thesis (2.19). Note that it takes R, not Rt.

    >>> gould_hopper(3, 1, 2, R=1)
    24
    """
    z = validate.count("z", z, most=_MOST)
    A = Series.of_occasions(z, validate.count("t", t, least=1), validate.count("R", R))
    return Whole((_divided_difference(A, x) * factorial(z)).p)


def c_number(z: int, x: int, t: int) -> fmpz:
    """The C-number C(z, x, t) of thesis (3.5): the Gould-Hopper number without plants.

    >>> c_number(3, 2, 2)
    12
    """
    return gould_hopper(z, x, t)


def noncentral_stirling(x: int, z: int, R: float | Fraction | fmpq = 0) -> fmpq:
    """S(x, z; R) of Goudie & Ashbridge (2000), section 2. R may be any rational from 0.

    >>> noncentral_stirling(2, 4), noncentral_stirling(1, 2, R=0.5)
    (7, 2)
    """
    z = validate.count("z", z, most=_MOST)
    shift = fmpq(0) if R == 0 else validate.positive("R", R)
    return _divided_difference(Series.of_sightings(z, shift), x) / shift.q**z


def difference_of_zero(x: int, z: int) -> fmpz:
    """Pathak's C_x(z) of thesis (2.17): the number of maps from z things onto x.

    >>> difference_of_zero(2, 4)
    14
    """
    A = Series.of_sightings(validate.count("z", z, most=_MOST), fmpq(0))
    return Whole(difference(A, validate.count("x", x, most=_MOST)))

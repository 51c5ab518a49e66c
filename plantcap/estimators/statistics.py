"""The statistics of thesis section 1.4, for one study or for many at once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plantcap import validate
from plantcap.exact.series import Floats, Ints
from plantcap.validate import InputError


class Tally(NamedTuple):
    """The captures of one group, targets or plants. The first axis runs over studies."""

    sizes: Ints  # caught in sample j
    singles: Ints  # Z_j: caught in sample j and in no other
    seen: Ints
    f2: Ints
    f3: Ints

    @classmethod
    def of(cls, matrices: NDArray[np.bool_]) -> "Tally":
        """From capture matrices, indexed by study, individual and sample."""
        times = matrices.sum(axis=2, dtype=np.int16)
        singles = matrices & (times == 1)[..., None]
        parts = matrices, singles, times > 0, times == 2, times == 3
        return cls(*(part.sum(axis=1, dtype=np.int32).astype(np.int64) for part in parts))

    @classmethod
    def joined(cls, tallies: list["Tally"]) -> "Tally":
        """Several batches of studies as one."""
        return cls(*(np.concatenate(parts) for parts in zip(*tallies)))

    def plus(self, other: "Tally") -> "Tally":
        """Two groups of the same studies as one."""
        return Tally(*(a + b for a, b in zip(self, other)))

    @property
    def f1(self) -> Ints:
        """Caught exactly once."""
        return self.singles.sum(axis=-1)


@dataclass(frozen=True)
class Studies:
    """Studies with the same number of plants and of samples."""

    targets: Tally
    planted: Tally
    plants: int

    @classmethod
    def of(cls, matrices: ArrayLike, plants: int = 0) -> "Studies":
        """From one capture matrix or a stack of them, the last `plants` rows being the plants."""
        raw = np.asarray(matrices)
        if raw.ndim not in (2, 3) or (raw.dtype != bool and not np.isin(raw, (0, 1)).all()):
            raise InputError("a capture matrix must be a table of 0s and 1s")
        stack = raw.astype(bool, copy=False) if raw.ndim == 3 else raw.astype(bool)[None]
        N = stack.shape[1] - validate.count("plants", plants, most=stack.shape[1])
        return cls(Tally.of(stack[:, :N]), Tally.of(stack[:, N:]), plants)

    @property
    def everyone(self) -> Tally:
        """Targets and plants together."""
        return self.targets.plus(self.planted)

    @property
    def sizes(self) -> Ints:
        """n_j, plants included."""
        return self.targets.sizes + self.planted.sizes

    @property
    def captures(self) -> Ints:
        """z, plants included."""
        return self.sizes.sum(axis=-1)

    @property
    def distinct(self) -> Ints:
        """x, the targets seen."""
        return self.targets.seen

    @property
    def recaptured(self) -> NDArray[np.bool_]:
        """Whether z > x, without which no MLE exists."""
        return self.captures > self.distinct


def count_array(name: str, values: ArrayLike) -> Ints:
    """Return `values` as an array of counts, or name the first that is not one."""
    array = np.atleast_1d(values)
    if array.dtype.kind not in "iu":
        return np.array([validate.count(name, v) for v in array.ravel().tolist()]).reshape(
            array.shape
        )
    if array.size:
        validate.count(name, array.min())
        validate.count(name, array.max())
    return array.astype(np.int64, copy=False)


def possible(z: Ints, x: Ints, least: Any) -> None:
    """Refuse outcomes that no population could give."""
    for bad, cause in ((x > z, "more than the captures"), (x < least, "too few for the captures")):
        if bad.any():
            raise InputError(f"distinct is {np.broadcast_to(x, bad.shape)[bad][0]:,}, {cause}")


def rounded(values: ArrayLike) -> Floats:
    """Round half up, as the sources do. The allowance keeps exact halves from falling short."""
    return np.floor(np.asarray(values, dtype=float) + (0.5 + 1e-9))

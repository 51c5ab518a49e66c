"""One set of names: the bench's functions against the field's fits, and one study against many."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import plantcap as pc
from plantcap.estimators.names import NAMED
from plantcap.estimators.sequential import Sequential
from plantcap.field.register import REGISTER, Others
from plantcap.field.study import Study

NEED_MORE_THAN_A_STUDY = {"removal", "carle_strub", "leslie", "loglinear"}
ON_THE_BENCH = {"petersen": "lincoln_petersen"}


def counted(caught, design, exact=False):
    """What the bench gives an estimator, for one capture matrix or a stack of them."""
    R, t = design.plants, caught.shape[-1]
    N = caught.shape[-2] - R
    targets, plants = caught[..., :N, :], caught[..., N:, :]
    one = caught.ndim == 2
    plain = (lambda counts: counts.tolist()) if one else (lambda counts: counts)

    def frequencies(matrix):
        return [plain((matrix.sum(axis=-1) == k).sum(axis=-1)) for k in range(1, t + 3)]

    return SimpleNamespace(
        **{"design": design, "N": N, "plants": R, "occasions": t, "level": 0.9, "exact": exact},
        distinct=plain(targets.any(axis=-1).sum(axis=-1)),
        plants_seen=plain(plants.any(axis=-1).sum(axis=-1)),
        captures=plain(caught.sum(axis=(-1, -2))),
        sizes=plain(caught.sum(axis=-2)),
        frequencies=frequencies(targets),
        plant_frequencies=frequencies(plants),
        matrix=targets[targets.any(axis=1)] if one else targets,
        plant_matrix=plants,
    )


def matrices(N, plants, t, p, number):
    rng = np.random.default_rng([N, plants, t])
    chances = p * rng.uniform(0.4, 1.6, (number, N + plants, 1))
    return rng.random((number, N + plants, t)) < chances


SCENARIOS = [(6, 0, 4, 0.2), (5, 2, 3, 0.15), (40, 0, 2, 0.3), (300, 50, 7, 0.1), (90, 0, 5, 0.3)]


def test_every_key_that_needs_only_a_study_is_a_name():
    assert set(REGISTER) - set(NAMED) == NEED_MORE_THAN_A_STUDY


@pytest.mark.parametrize(("N", "plants", "t", "p"), SCENARIOS)
def test_the_bench_and_the_field_agree(N, plants, t, p):
    design, compared = pc.RandomSamples(p, t, plants), set()
    for caught in matrices(N, plants, t, p, 12 if N < 10 else 3):
        others, study = Others(Study.of_matrix(caught, plants), 0.9), counted(caught, design)
        for key, fit in others.items():
            if key in NEED_MORE_THAN_A_STUDY or fit.value is None:
                continue
            named = NAMED[ON_THE_BENCH.get(key, key)]
            found = named.one(study)
            if isinstance(found, tuple):
                assert found == pytest.approx((fit.value, *fit.interval)), key
            else:
                assert float(found) == pytest.approx(fit.value), key
                variance = float(np.ravel(named.with_variance(study).variance)[0])
                assert fit.se is None or variance == pytest.approx(fit.se**2, abs=1e-9), key
            compared.add(key)
    assert len(compared) >= 10


@pytest.mark.parametrize(("N", "plants", "t", "p"), SCENARIOS)
def test_many_studies_at_once_get_the_values_of_each_alone(N, plants, t, p):
    design, stack = pc.RandomSamples(p, t, plants), matrices(N, plants, t, p, 10)
    unsuited = {"harmonic", "sequential"} | ({"chao_c3"} if t < 3 else set())
    for name, named in NAMED.items():
        if named.many and name not in unsuited:
            alone = [float(named.one(counted(caught, design, exact=True))) for caught in stack]
            assert named.many(counted(stack, design)) == pytest.approx(alone), name


@pytest.mark.parametrize(("N", "plants", "t", "p"), SCENARIOS[:2])
def test_sparse_studies_get_a_number_from_every_name(N, plants, t, p):
    design = pc.RandomSamples(p, t, plants)
    unsuited = {"harmonic", "sequential", "tank_corrected", "tank_as_printed", "bayes"}
    unsuited |= {"mixture"} if t < 4 else set()
    for caught in [*matrices(N, plants, t, p, 15), np.zeros((N + plants, t), dtype=bool)]:
        study = counted(caught, design)
        for name in sorted(NAMED.keys() - unsuited):
            found = NAMED[name].one(study)
            value = float(found[0] if isinstance(found, tuple) else found)
            if NAMED[name].needs_recapture and study.captures == study.distinct:
                # Huggins's likelihood is level, not rising, if only one sample caught anyone.
                is_level = name.startswith("huggins") and np.count_nonzero(study.sizes) < 2
                assert value == math.inf or (is_level and math.isnan(value)), name
            elif name != "chao" and not NAMED[name].truth:
                assert not value < study.distinct - 1e-9, name


def test_fractions_by_hand():
    caught = np.array([[1, 0, 0]] * 3 + [[1, 1, 0]] * 2 + [[0, 1, 1], [0, 0, 0]], dtype=bool)
    study = counted(caught, pc.RandomSamples(0.3, 3, plants=2), exact=True)
    by_hand = {  # x = 5, f1 = 3 and f2 = 2; one plant of the two was seen, twice
        "chao_mh": 5 + Fraction(2, 3) * Fraction(9, 4),
        "petersen": Fraction(3 * 5, 2),
        "chapman": Fraction(3 * 7, 2) - 1 - 2,
        "lincoln_petersen": 2 * 6 - 2,
        "bailey": 5,
        "chao_c1": Fraction(6, 9),
        "chao_c2": 1,
    }
    assert {name: NAMED[name].one(study) for name in by_hand} == by_hand


def test_the_sequential_and_serial_names():
    design = Sequential("III", marked=10, recaptures=1)
    assert NAMED["sequential"].one(SimpleNamespace(design=design, trials=6)) == 75
    many = NAMED["sequential"].many(SimpleNamespace(design=design, trials=np.array([6, 1, 6])))
    assert many.tolist() == [75, 10, 75]
    study = SimpleNamespace(occasions=2, plants=0, sizes=(4, 6), distinct=8, largest_mark=4)
    assert NAMED["tank_corrected"].one(study) == Fraction(48, 5)

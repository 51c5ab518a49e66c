from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from simulated import some_study

import plantcap as pc
from plantcap.field.checks import LEVEL, closure, null, run_checks
from plantcap.field.checks.closure import Allowing
from plantcap.field.data.histories import Histories
from plantcap.field.study import Study

TESTS = ("heterogeneity", "response", "plants", "closure")


def studies(number, N=120, p=(0.1, 0.3, 0.2, 0.15, 0.25), **options):
    rng = np.random.default_rng(0)
    return [some_study(rng, N, p=p, **options) for _ in range(number)]


def assert_few_alarms(found):
    runs = [run_checks(study, 39, seed) for seed, study in enumerate(found)]
    alarms = {key: sum(run[key].flagged for run in runs) for key in TESTS}
    assert max(alarms.values()) <= stats.binom.ppf(0.9995, len(runs), LEVEL), alarms


def assert_drawn_from(values, exact):
    drawn, total = Counter(values), sum(exact.values())
    assert drawn.keys() == exact.keys()
    expected = [exact[value] * len(values) / total for value in drawn]
    assert len(drawn) == 1 or stats.chisquare(list(drawn.values()), expected).pvalue > 1e-4


@pytest.mark.parametrize(
    ("sizes", "x"), [((2, 3, 2), 4), ((2, 2, 3), 5), ((1, 2, 2, 0), 4), ((3, 1, 1, 1), 4)], ids=str
)
def test_the_null_distribution_against_enumeration(sizes, x):
    """One plant, and every target seen."""
    found = []
    for draws in product(*(combinations(range(x + 1), n) for n in sizes)):
        caught = np.array([[i in sample for sample in draws] for i in range(x + 1)])
        if caught[:x].any(axis=1).all():
            found.append(null.observed(study := Study.of_matrix(caught, plants=1)))
    simulated = null.simulate_null(study, np.random.default_rng(0), 20_000).statistics
    for name, values in simulated.items():
        assert_drawn_from(values, Counter(one[name] for one in found))


@pytest.mark.parametrize("allowing", [Allowing.NOTHING, Allowing.LASTING])
def test_the_distribution_of_the_spans_against_enumeration(allowing):
    """Every matrix with the same totals; one occasion is empty."""
    keep_first = allowing is Allowing.LASTING
    rows = ["110000", "110100", "000110", "000011", "010001"]
    caught = np.array([[mark == "1" for mark in row] for row in rows])
    exact = Counter()
    for histories in product(*(combinations((0, 1, 3, 4, 5), k) for k in caught.sum(axis=1))):
        if keep_first and [history[0] for history in histories] != caught.argmax(axis=1).tolist():
            continue
        if (np.bincount(sum(histories, ()), minlength=6) == caught.sum(axis=0)).all():
            exact[sum(history[-1] - history[0] for history in histories)] += 1
    h, rng = Study.of_matrix(caught).histories, np.random.default_rng(0)
    runs = [closure.spans(h, rng, 99, allowing) for _ in range(500)]
    assert {span for span, _ in runs} == {10}
    # The chains of one run share a start, so only one from each is independent.
    assert_drawn_from([values[i % 99] for i, (_, values) in enumerate(runs)], exact)


def closure_alarms(number, allowing, **fault):
    rng, found = np.random.default_rng(1), studies(number, N=600, p=[0.2] * 6, **fault)
    runs = (closure.spans(study.histories, rng, 39, allowing) for study in found)
    return sum((1 + (values <= span).sum()) / 40 <= LEVEL for span, values in runs)


@pytest.mark.parametrize(
    ("allowing", "fault"), [(Allowing.LASTING, {"response": 3}), (Allowing.BRIEF, {"brief": 4})]
)
def test_turnover_is_told_from_trap_happiness(allowing, fault):
    most = stats.binom.ppf(0.9995, 60, LEVEL)
    assert closure_alarms(60, allowing, sigma=0.5, **fault) <= most
    assert closure_alarms(40, Allowing.NOTHING, **fault) > 10
    assert closure_alarms(24, allowing, turnover=0.5) > 6


@pytest.mark.parametrize(("individuals", "turnover"), list(product((30, 3000), (False, True))))
def test_closure_over_very_many_occasions(individuals, turnover):
    rng, t = np.random.default_rng(0), 20_000
    who, when = rng.integers(individuals, size=30_000), rng.integers(t, size=30_000)
    when = (when + t * (who % 2)) // 2 if turnover else when
    row, occasion = np.unique([who, when], axis=1)
    one = np.ones(individuals, dtype=int)
    span, values = closure.spans(Histories(row, occasion, t, one, one < 0, one < 0), rng, 999)
    assert (span < values.min()) == turnover and span <= values.max()


@pytest.mark.parametrize(
    "options",
    [{}, {"R": 25}, {"R": 25, "loss": 0.15}, {"R": 25, "p": [0.2] * 5, "layout": "frequencies"}],
    ids=str,
)
def test_false_alarms_are_within_the_level(options):
    assert_few_alarms(studies(300, **options))


def test_the_large_sample_form_agrees_with_the_exact_one(monkeypatch):
    (study,) = studies(1, N=1500, R=200)
    exact = run_checks(study, draws=4999)
    monkeypatch.setattr(null, "MOST_REJECTION_DRAWS", 0)
    large = run_checks(study, draws=4999)
    for key in TESTS[:3]:
        assert (exact[key].method, large[key].method) == ("Monte Carlo", "large-sample")
        assert large[key].p_value == pytest.approx(exact[key].p_value, abs=0.06)


@pytest.mark.parametrize(
    ("fault", "key", "direction", "preferred"),
    [
        ({"sigma": 1.2}, "heterogeneity", "too low", "chao_mth"),
        ({"response": 3}, "response", "too low", "mle_mb"),
        ({"response": 0.3}, "response", "too high", "mle_mb"),
        ({"response": 0.3, "R": 500}, "response", "too high", "mle_mb"),
        ({"K": 2.5, "R": 300}, "plants", "too low", "without_plants"),
        ({"K": 0.4, "R": 300}, "plants", "too high", "without_plants"),
        ({"turnover": 0.5}, "closure", "too high", None),
    ],
    ids=str,
)
def test_a_fault_is_found_with_its_remedy(fault, key, direction, preferred):
    (study,) = studies(1, N=2000, p=[0.25] * 7, **fault)
    analysis = study.estimate()
    assert analysis.checks[key].flagged
    assert (analysis.value < 2000) == (direction == "too low")
    assert bool(analysis.warnings) == (key == "closure")  # the rest are allowed for
    if preferred:
        assert analysis.preferred == preferred
        assert abs(analysis.others[preferred].value - 2000) < abs(analysis.value - 2000)


def test_checks_that_cannot_run_say_so():
    checks = Study(pc.Schnabel([20, 25, 30]), 50).estimate().checks
    assert all(checks[k].p_value is None and "Not checked" in checks[k].message for k in TESTS)


@pytest.mark.parametrize(("recaptures", "flagged"), [(0, True), (3, True), (12, False)])
def test_too_few_recaptures(recaptures, flagged):
    analysis = Study(pc.Schnabel([60, 60]), 120 - recaptures).estimate()
    assert analysis.checks["recaptures"].flagged == bool(analysis.warnings) == flagged

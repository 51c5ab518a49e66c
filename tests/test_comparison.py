"""The comparison with print must be able to fail."""

from itertools import product

import pandas as pd
import pytest

from plantcap.estimators.coverage import chao_coverage, goudie_coverage, pathak_coverage
from plantcap.performance.montecarlo import Simulated, mean_and_sd
from plantcap.performance.parallel import run_seeded
from plantcap.performance.simulation import beta_parameters, simulate
from plantcap.presentation import compare, confirmed, refuted, sources
from plantcap.presentation.comparison import MismatchError, judge
from plantcap.presentation.output import OUTPUT_VARIABLE


@pytest.mark.parametrize(
    ("computed", "printed", "right", "status"),
    [
        (2.345, "2.35", None, "exact"),
        (2.3449, "2.35", None, "mismatch"),
        (float("nan"), "2.35", None, "mismatch"),
        (Simulated(10.0, 0.3, 0.4), "11.9", None, "simulated"),
        (Simulated(10.0, 0.3, 0.4), "12.1", None, "mismatch"),
        (0.6685, "0.66", "0.67", "erratum"),
        (0.66, "0.66", "0.67", "mismatch"),  # listed, but print is right
        (0.7, "0.66", "0.67", "mismatch"),  # listed with the wrong right value
        (Simulated(10.0, 0.1, 0.4), "13.0", "10.1", "erratum"),
        (Simulated(10.0, 0.1, 0.4), "11.0", "10.1", "mismatch"),
        (Simulated(10.0, 0.1, 0.4), "15.0", "11.0", "mismatch"),
    ],
)
def test_statuses(computed, printed, right, status):
    assert judge(computed, printed, right)[0] == status


def table_6_3(second_order):
    def scenario(sigma, rng):
        s = simulate(50, rng.beta(*beta_parameters(0.1, sigma), (400, 5)), 0, 400, rng)
        values = {
            "true": s.distinct / 50,
            "pathak": pathak_coverage(s),
            "goudie": goudie_coverage(s),
        }
        values |= {
            f"chao{k}": chao_coverage(s, order) for k, order in [(1, 1), (2, second_order), (3, 3)]
        }
        where = {"N": 50, "R": 0, "t": 5, "mu": 0.1, "sigma": sigma}
        return [where | {"estimator": name} | mean_and_sd(v, 1000) for name, v in values.items()]

    return [row for rows in run_seeded(scenario, (0.0125, 0.025, 0.05), seed=0) for row in rows]


def test_a_wrong_estimator_fails_a_simulated_table(tmp_path, monkeypatch):
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    compare("thesis_6_3", table_6_3(second_order=2))
    saved = pd.read_csv(tmp_path / "tables" / "thesis_6_3.csv")
    assert list(saved.columns[-4:]) == ["printed", "computed", "status", "tolerance"]
    assert set(saved["status"]) == {"simulated"}
    with pytest.raises(MismatchError, match="chao2,mean"):
        compare("thesis_6_3", table_6_3(second_order=1))


def test_a_wrong_formula_or_a_missing_row_fails_an_exact_table():
    rows = [
        dict(zip(("mu", "sigma", "alpha", "beta"), (*point, *beta_parameters(*point))))
        for point in product((0.05, 0.1, 0.2), (0.0125, 0.025, 0.05))
    ]
    compare("thesis_4_1", rows, across=["statistic"])
    for wrong in (rows[1:], [row | {"alpha": row["alpha"] + row["mu"]} for row in rows]):
        with pytest.raises(MismatchError):
            compare("thesis_4_1", wrong, across=["statistic"])


def test_an_erratum_that_agrees_fails_a_simulated_table(monkeypatch):
    rows = table_6_3(second_order=2)
    cell = sources.printed_cells("thesis_6_3")[0]
    needless = sources.Erratum(
        "", "", "", cells={sources.cell_id("thesis_6_3", cell): cell["printed"]}
    )
    monkeypatch.setattr(sources, "errata", lambda: [needless])
    with pytest.raises(MismatchError, match="listed as an erratum"):
        compare("thesis_6_3", rows)


def test_claims_can_fail():
    with pytest.raises(AssertionError):
        confirmed("A claim.", holds=False)
    with pytest.raises(AssertionError):
        refuted("A claim.", holds=True, evidence="")


def test_every_erratum_names_real_cells_once():
    cells = [
        sources.cell_id(name, cell)
        for name in sources.table_names()
        for cell in sources.printed_cells(name)
    ]
    listed = [cell for erratum in sources.errata() for cell in erratum.cells]
    assert (len(sources.table_names()), len(set(cells))) == (33, 3225)
    assert len(set(listed)) == len(listed) and set(listed) <= set(cells)
    assert all(e.cells or (e.printed and e.right) for e in sources.errata())

"""The comparison with print must be able to fail."""

import re
import shutil
import subprocess
from html import unescape
from itertools import cycle, product

import numpy as np
import pandas as pd
import pytest

import plantcap as pc
from plantcap.presentation import compare, comparison, confirmed, noise, refuted, scorecard, sources
from plantcap.presentation.cells import Cell
from plantcap.presentation.comparison import MismatchError, judge
from plantcap.presentation.grid import latex_text
from plantcap.presentation.noise import Expected
from plantcap.presentation.output import OUTPUT_VARIABLE


@pytest.mark.parametrize(
    ("computed", "printed", "right", "kind"),
    [
        ((2.345,), "2.35", None, "exact"),
        ((2.3449,), "2.35", None, "mismatch"),
        ((float("nan"),), "2.35", None, "mismatch"),
        ((10.0, 0.3, 0.4), "11.9", None, "independent"),
        ((10.0, 0.3, 0.4), "12.1", None, "mismatch"),
        ((10.0, 0, 0.5), "11.9", None, "summed"),
        ((10.0, 0, 0.8), "11.9", None, "noisy"),
        ((0.6685,), "0.66", "0.67", "shown"),
        ((0.66,), "0.66", "0.67", "mismatch"),  # listed, but print is right
        ((0.7,), "0.66", "0.67", "mismatch"),  # listed with the wrong right value
        ((10.0, 0.1, 0.4), "13.0", "10.1", "shown"),
        ((10.0, 0.1, 0.4), "11.0", "10.1", "mismatch"),
        ((10.0, 0.1, 0.4), "15.0", "11.0", "mismatch"),
    ],
)
def test_verdicts(computed, printed, right, kind):
    erratum = sources.Erratum("", "", "", cells={"id": right}) if right else None
    cell = Cell("id", {"printed": printed}, erratum, Expected(*computed))
    judge([cell])
    assert cell.kind == kind


@pytest.mark.parametrize("statistic", ["mean", "sd", "coverage", "width"])
def test_a_sources_error_is_the_scatter_of_repeated_simulations(statistic):
    studies = np.random.default_rng(0).gamma(4, size=(2000, 500))
    found = {"mean": studies.mean(1), "sd": studies.std(1, ddof=1), "width": 2 * studies.mean(1)}
    found["coverage"] = (studies < 7).mean(1)
    row = {"mean": 4, "sd": 2, "kurtosis": 4.5, "coverage": 0.918, "width": 8, "width_sd": 4}
    expected = noise.from_row(row | {"p_counted": 0.5}, statistic, printed_studies=1000)
    assert expected.source_se == pytest.approx(found[statistic].std(), rel=0.06)


def test_a_prediction_from_its_own_row_errs_as_stated_and_less_than_without():
    rng, scores, gains = np.random.default_rng(0), [], []
    for _ in range(400):
        p = rng.beta(*beta_parameters(0.1, 0.05), (91, 5))
        se = 8 / p.sum(axis=1) ** 1.5 * np.exp(rng.normal(0, 0.02, 91))
        sd = se**1.2 * np.exp(rng.normal(0, 0.03, 91))
        *repeats, printed = [{"p": c, "mean_se": a, "sd": b} for c, a, b in zip(p, se, sd)]
        known = f"{printed['mean_se']:.2f}"
        expected = noise.given_cell(repeats, (0.1, 0.05), "sd", "mean_se", known)
        scores.append((printed["sd"] - expected.value) / expected.se)
        gains.append(noise.from_repeats(repeats, "sd").se / expected.se)
    assert abs(np.mean(scores)) < 0.15 and 0.9 < np.std(scores) < 1.15
    assert np.median(gains) > 10


def test_a_result_of_evaluate_is_compared_as_it_is():
    designs = [pc.Schnabel([n] * 5, R) for R, n in product((15, 10, 5, 0), range(1, 6))]
    result = pc.evaluate("pathak", designs, 50, no_recapture="zero", rounded=True)
    compare("thesis_2_3", result)
    compare("thesis_2_3", [result[:7], result[7:]])
    assert comparison.compared["thesis_2_3"].counts == {"exact": 20}
    with pytest.raises(MismatchError):
        compare("thesis_2_3", pc.evaluate("pathak", designs, 50, rounded=True))
    with pytest.raises(pc.InputError, match="need a column sizes"):
        compare("thesis_2_3", result.drop(columns="sizes"))
    with pytest.raises(pc.InputError, match="several values"):
        compare("thesis_2_3", [result, result.assign(mean=1)])


def beta_parameters(mu, sigma):
    return np.array([mu, 1 - mu]) * (mu * (1 - mu) / sigma**2 - 1)


def test_a_wrong_formula_or_a_missing_row_fails_an_exact_table():
    rows = [
        dict(zip(("mu", "sigma", "alpha", "beta"), (*point, *beta_parameters(*point))))
        for point in product((0.05, 0.1, 0.2), (0.0125, 0.025, 0.05))
    ]
    compare("thesis_4_1", rows)
    for wrong in (rows[1:], [row | {"alpha": row["alpha"] + row["mu"]} for row in rows]):
        with pytest.raises(MismatchError):
            compare("thesis_4_1", wrong)


def test_an_erratum_that_agrees_fails_a_simulated_table(monkeypatch):
    rows = with_errors("thesis_6_3")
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


def as_printed(name):
    """Rows that repeat print, to test the judging and the layout alone."""
    return [
        {key: value for key, value in cell.items() if key not in ("statistic", "printed")}
        | {cell["statistic"]: float(cell["printed"])}
        for cell in sources.printed_cells(name)
    ]


def with_errors(name, offsets=(0,)):
    """Whole rows whose means are so many standard errors from print, and errata put right."""
    family, rows, offsets = sources.family_of(name), {}, cycle(offsets)
    for cell in sources.printed_cells(name):
        erratum = sources.erratum_at(where := sources.cell_id(name, cell))
        statistic, value = cell.pop("statistic"), float(cell.pop("printed"))
        value = float(erratum.cells[where]) if erratum else value
        row = rows.setdefault(tuple(cell.values()), cell | {"kurtosis": 3})
        row |= {statistic: value, f"{statistic}_sd": value / 3}
    for row in rows.values():
        if family.replicates and "mean" in row:
            row["mean"] += next(offsets) * row["sd"] / family.replicates**0.5
    if not family.drawn:
        return list(rows.values())
    # Four repeats of each printed row, each with a draw of its own.
    rng, repeats = np.random.default_rng(0), []
    for row in [*rows.values()] * 4:
        p = rng.beta(*beta_parameters(float(row["mu"]), float(row["sigma"])), int(row["t"]))
        repeats.append(row | {"replicates": 1000, "p": p})
        repeats[-1] |= {s: row[s] * rng.normal(1, 0.01) for s in FIVE}
    return repeats


FIVE = ("mean", "sd", "mean_se", "coverage", "width")


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Compare without errata, and return a saved file's text."""
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    monkeypatch.setattr(sources, "errata", list)

    def run(name, rows, suffix="csv", **options):
        compare(name, rows, **options)
        return (tmp_path / "tables" / f"{name}.{suffix}").read_text(encoding="utf-8")

    return run


def test_a_column_that_leans_fails_although_each_cell_passes(saved):
    assert "mismatch" not in saved("thesis_5_4", with_errors("thesis_5_4", [2, 2, -2, -2]))
    assert not comparison.compared["thesis_5_4"].leans
    low = with_errors("thesis_5_4", [0, -2])
    with pytest.raises(MismatchError, match=r"column as a whole lies \d\.\d s.e. above ours"):
        saved("thesis_5_4", low)
    with pytest.raises(MismatchError):
        saved("thesis_5_4", low, lean={"sd": "Another column's cause."})
    assert not comparison.agrees_with_print("thesis_5_4", low, lambda c: c["estimator"] == "cue")
    assert comparison.agrees_with_print("thesis_5_4", low, lambda c: c["statistic"] == "sd")
    latex = saved("thesis_5_4", low, "tex", lean={"mean": "Shared random numbers."})
    [lean] = comparison.compared["thesis_5_4"].leans
    assert lean.startswith("CUE, mean: print is above our value in 18 of 18 rows")
    assert lean.endswith("Shared random numbers.") and lean in latex


def test_a_table_of_unknown_draws_needs_repeats_like_the_sources():
    with pytest.raises(pc.InputError, match="1000 simulated studies per draw"):
        compare("thesis_4_4", as_printed("thesis_4_4"))


def test_in_a_reports_kernel_a_mismatch_is_recorded_and_not_raised(saved, monkeypatch):
    monkeypatch.setattr(comparison, "get_ipython", object)
    rows = as_printed("thesis_4_1")
    rows[0]["alpha"] = 1
    text = saved("thesis_4_1", rows)
    assert scorecard.mismatches("thesis_4_1", text) == [
        "thesis_4_1: 0.05,0.0125,alpha: printed 15.15, computed 1"
    ]
    monkeypatch.delenv(OUTPUT_VARIABLE)
    with pytest.raises(MismatchError):
        compare("thesis_4_1", rows)


def test_the_csv_and_the_scorecard_say_what_the_page_says(shown, tmp_path):
    for name in ("thesis_4_2", "thesis_5_3"):
        html, _ = shown(name)
        path = tmp_path / "tables" / f"{name}.csv"
        counts = scorecard.tally(name, path.read_text(encoding="utf-8"))
        assert sum(counts.values()) == len(pd.read_csv(path)["kind"])
        assert all(scorecard.counted(kind, n) in html for kind, n in counts.items() if n)
        assert counts["own_row" if name == "thesis_4_2" else "summed"] > 50
    assert set(pd.read_csv(path)["method"]) == {"exact"}


def test_padding_is_not_shown_as_agreement():
    rows = with_errors("sequential_4_1")
    [row] = [row for row in rows if row["asn_times_variance"] == 1556.993]
    row["asn_times_variance"] = 1556.9931
    compare("sequential_4_1", rows)
    html = comparison.compared["sequential_4_1"].html()
    assert ">1556.993<" in html and "7 significant digits" in html


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Compare with the errata, and return the HTML and the LaTeX."""
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    pages = []
    monkeypatch.setattr(comparison, "display_html", lambda html, _: pages.append(html))
    monkeypatch.setattr(comparison, "get_ipython", object)

    def run(name):
        compare(name, with_errors(name))
        return pages[-1], (tmp_path / "tables" / f"{name}.tex").read_text(encoding="utf-8")

    return run


def test_each_dagger_links_to_its_own_cause(shown):
    html, _ = shown("sequential_4_2")
    causes = dict(re.findall(r'<span class="cause" id="([^"]*)">([^<]*)', html))
    links = dict(re.findall(r'\(([\d.]+)\)<a href="#([^"]*)">†', html))
    for erratum in sources.errata():
        for cell in sources.erratum_cells(erratum):
            if cell.table == "sequential_4_2":
                assert erratum.title in unescape(causes[links.pop(cell.printed)])
    assert len(causes) == 2 and not links


def test_the_latex_carries_its_notes_in_characters_that_any_engine_takes(shown):
    for name in sources.table_names():
        _, latex = shown(name)
        notes = latex.rpartition(r"\end{tabular}")[2]
        assert latex.isascii() and "printed one in brackets" in notes, name
        for number in re.findall(r"\\dagger(\d)", latex):
            assert rf"$\dagger${number} " in notes, name


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles_with_no_package_and_fits_the_page(shown, tmp_path):
    tables = [shown(name)[1] for name in sources.table_names()]
    awkward = latex_text("a_b & 5% #1 $x^2$ {~} \\ <|>")
    body = "\n\\clearpage\n".join([*tables, awkward])
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("Overfull.*", done.stdout)


@pytest.mark.parametrize(
    ("name", "first_column"),
    [
        ("schnabel_2", "61.9 99.2 99.8 95.5"),
        ("sequential_4_1", "1396.500 2704.000 4644.833 7344.000 10926.50 161.3333"),
        ("continuous_1", "-2.87 17.48 313.9 4.54"),
        ("continuous_2", "-2.59 31.32 987.4 7.50"),
        ("continuous_3", "-18.02 5.71 357.2 -1.38"),
        ("continuous_4", "3.78 2.86 8.21 8.56"),
    ],
)
def test_rows_come_as_in_the_papers(saved, name, first_column):
    latex = saved(name, with_errors(name), "tex")
    found = re.findall(r"^.*?\$(-?[\d.]+)\$", latex, re.MULTILINE)
    assert " ".join(found).startswith(first_column)


def test_every_cell_is_laid_out_in_the_order_of_its_file_and_none_is_lost_in_latex(shown):
    for name in sources.table_names():
        html, latex = shown(name)
        assert "('" not in html + latex
        grid = comparison.compared[name].grid
        order = [grid.cells.get(place) for place in product(grid.rows, grid.columns)]
        cells = len(sources.printed_cells(name))
        assert [line.Index for line in order if line] == list(range(cells)), name
        assert len(re.findall(r"& \$-?[\d.]+\$", latex)) == cells, name


def test_chapter_4_has_its_example_probabilities(shown):
    _, latex = shown("thesis_4_7")
    assert "0.0508 & CUE & $" in latex and "0.1395 & Petersen & $" in latex

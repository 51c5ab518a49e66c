"""One invented file for each kind of fault met in real files; see the folders' READMEs."""

import json
from pathlib import Path

import pytest

import plantcap as pc
from plantcap.field.reading.options import flag_of

FOLDERS = [Path(__file__).parent / name for name in ("awkward", "faults")]
CASES = {
    folder / name: right
    for folder in FOLDERS
    for name, right in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items()
}
REFUSED = [path for path, right in CASES.items() if "refusal_names" in right]
READ = [path for path in CASES if path not in REFUSED]


def counts(study):
    return [study.occasions, study.distinct, study.captures]


def told(study):
    return " ".join(study.origin.notes + study.origin.doubts).casefold()


# For each key of expected.json, whether the study bears it out.
HOLDS = {
    "reads": lambda study, right: counts(study) == right,
    "sizes": lambda study, right: list(study.sizes) == right,
    "losses": lambda study, right: sum(study.losses or ()) == right,
    "groups": lambda groups, right: sorted(map(counts, groups.values())) == sorted(right.values()),
    "note_names": lambda study, right: any(word.casefold() in told(study) for word in right),
    "effort": lambda study, right: list(study.effort) == right,
    "covariate_numbers": lambda study, right: (
        [c.name for c in study.covariates if not c.levels] == [right]
    ),
    "text_has": lambda study, right: right in " ".join(study.estimate().text(True).split()),
    "plants": lambda study, right: study.plants_seen == right,
}


@pytest.mark.parametrize("path", REFUSED, ids=lambda path: path.name)
def test_it_is_refused_for_the_right_cause(path):
    with pytest.raises(pc.InputError) as refusal:
        pc.read(path, **CASES[path].get("options", {}))
    assert any(word in str(refusal.value) for word in CASES[path]["refusal_names"])


@pytest.mark.parametrize("path", READ, ids=lambda path: path.name)
def test_it_is_read_rightly_and_its_recipe_repeats_that(path, tmp_path, monkeypatch):
    monkeypatch.chdir(path.parent)
    right, recipe = CASES[path], tmp_path / "study.toml"
    options = right.get("options", {})
    if "way_on" in right:
        with pytest.raises(pc.InputError) as refusal:
            pc.read(path, **options)
        assert flag_of(next(iter(right["way_on"]))) in str(refusal.value)
    found = pc.read(path, save_recipe=recipe, **options, **right.get("way_on", {}))
    checked = right.keys() - {"why", "options", "way_on"}
    assert checked
    assert [key for key in checked if not HOLDS[key](found, right[key])] == []
    assert pc.read(recipe) == found
    for study in found.values() if isinstance(found, dict) else [found]:
        rows = study.origin.rows
        assert 0 < rows["used"] == rows["total"] - sum(rows["left_out"].values())

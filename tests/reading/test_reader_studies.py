"""Covariates, effort, lists, removals, street counts and groups, as they are read."""

import io

import numpy as np
import pytest

import plantcap as pc
from plantcap.field.data.study import StreetCount


def read(text, **options):
    return pc.read(io.StringIO(text.replace("|", "\n")), **options)


MICE = (
    "row,y1,y2,sex,weight,grams,lab,notes|1,1,1,M,12,12000,a,ok|2,1,0,F,15.5,15500,a,thin"
    "|3,0,1,F,11,11000,a,|4,1,1,M,14,14000,a,|5,0,1,M,19,19000,a,"
)
LOG = "tag,day,traps,weight|A,1,10,|B,1,10,7|A,2,20,5|C,2,20,9|A,3,15,6"
STREETS = "city,plants,interviewed,yes,maybe,no,census_count|P,20,9,3,2,6,100|Q,10,1,2,3,4,50"


def test_covariates_of_a_matrix():
    sex, weight = read(MICE, covariates="sex,weight").covariates
    assert (sex.levels, sex.values.tolist()) == (("F", "M"), [1, 0, 0, 1, 1])
    assert (weight.levels, weight.values.tolist()) == ((), [12, 15.5, 11, 14, 19])
    assert read(MICE).origin.likely_covariates == ("sex", "weight")


def test_a_log_gives_each_individual_its_first_value():
    study = read(LOG, covariates=["weight"])
    assert study.covariates[0].values[study.histories.times > 0].tolist() == [5, 7, 9]
    assert "varies within individuals" in " ".join(study.origin.notes)


def test_covariates_of_a_mark_file_and_of_an_unseen_plant():
    text = "11 1 0 0 2.5;|10 0 1 0 3.5;|01 0 0 1 1.5;|11 1 0 0 7;"
    group, size = read(text, groups=3, covariates="group,covariate 1").covariates
    assert group.levels == ("1", "2", "3") and set(size.values) == {2.5, 3.5, 1.5, 7}
    study = read("y1,y2,plant,kg|1,1,0,2|1,0,1,3|0,0,1,", covariates="kg")
    np.testing.assert_array_equal(study.covariates[0].values, [2, 3, np.nan])


def test_effort_from_a_column_or_a_list():
    assert read(LOG, effort="traps").effort == (10, 20, 15)
    assert read(LOG, effort="traps", columns="2-3").effort == (20, 15)
    assert read(MICE, effort="1,2.5").effort == read(MICE, effort=[1, 2.5]).effort == (1, 2.5)
    assert read("n,m,hours|5,0,2|6,2,3", effort="hours").effort == (2, 3)
    assert "--effort traps" in " ".join(read(LOG).origin.notes)


def test_lists_do_not_depend_on_the_order_of_the_rows():
    rows = ["Ann,police", "Bo,clinic", "Ann,clinic", "Cy,shelter", "Ann,clinic"]
    for order in (rows, rows[::-1]):
        study = read("|".join(["person,source", *order]), lists=True)
        assert study.lists and study.sizes == (2, 1, 1)
        assert study.origin.occasion_names == ("clinic", "police", "shelter")
        assert "occasion" not in " ".join(study.origin.notes)


def test_removals():
    study = read("pass,catch,effort|1,60,2|2,31,2|3,14,1", effort="effort")
    assert (study.removal, study.distinct, study.effort) == (True, 105, (2, 2, 1))
    study = read("pass,catch,plants|1,60,10|2,31,4|3,14,3", plants=20)
    assert (study.removal, study.sizes, study.new) == (True, (60, 31, 14), (50, 27, 11))


def test_street_counts():
    assert read(STREETS, by="city")["P"].street == StreetCount(20, 12, 88, 2, 9)
    assert read("plants,found,others|20,12,88").street == StreetCount(20, 12, 88)


def test_groups_of_several_columns_and_a_group_that_is_refused():
    text = '"site, code",year,y1,y2|N,1,1,1|N,2,1,0|N,2,1,1|S,1,0,0'
    groups = read(text, by="site, code,year")
    assert {key: study.distinct for key, study in groups.items()} == {"N, 1": 1, "N, 2": 2}
    assert groups.by == ("site, code", "year") and "no captures" in groups.refused["S, 1"]
    assert list(read(text, by="site, code", use={"ignore": "year"})) == ["N"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MICE.replace("15.5", "NA"), {"covariates": "weight"}, "line 3, column 'weight'.*without"),
        (MICE.replace("15.5", "15g"), {"covariates": "weight"}, "line 3.*not a number"),
        (MICE, {"covariates": "lab"}, "'lab'.*same for everyone"),
        (MICE, {"covariates": "weight,grams"}, "'grams' is collinear with 'weight'"),
        ("n,m,kg|5,0,2|6,2,3", {"covariates": "kg"}, "needs each individual's capture history"),
        ("n,m|5,0|6,2", {"lists": True}, "needs each individual's capture history"),
        ("ch,freq|11,3|10,-1", {"lists": True}, "losses"),
        (MICE, {"effort": "1,2,3"}, "3 numbers.*2 occasions"),
        (MICE, {"effort": "1,0"}, "0 on occasion 2"),
        (MICE, {"effort": [1, -2]}, "'-2'"),
        (MICE, {"effort": "weight"}, "a list of 2 numbers"),
        (LOG.replace("B,1,10", "B,1,11"), {"effort": "traps"}, "line 3.*differs"),
        (STREETS, {}, "--by city"),
        ("plants,interviewed,yes,maybe,no,census|21,9,3,2,6,100", {}, "both 20 and 21"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(pc.InputError, match=message):
        read(text, **options)

"""The upload panel."""

import io
import re
from base64 import b64decode
from dataclasses import fields
from datetime import datetime

import pytest
from test_field_page import LOSSES, STREETS, saved, words

import plantcap as pc
from plantcap.cli.reading import READER_FLAGS, flag
from plantcap.field.reading.options import Options
from plantcap.field.wording.headline import quote
from plantcap.presentation.fieldwork import Uploader
from plantcap.presentation.fieldwork.form import CONTROLS, with_controls


def upload(panel, text, name="mine.csv"):
    about = {"name": name, "type": "", "size": len(text), "last_modified": datetime(2024, 5, 1)}
    file = about | {"content": memoryview(text.encode())}
    is_old = isinstance(panel.upload.value, dict)  # ipywidgets 7
    panel.upload.set_trait("value", {name: file} if is_old else [file])
    return words(panel.answer.value)


def on_show(panel):
    return {name for name, box in panel.form.controls.items() if box.layout.display != "none"}


def test_every_option_and_every_flag_has_a_control():
    assert set(CONTROLS) == {field.name for field in fields(Options) if field.repr} | {
        "level",
        "share",
    }
    for name in [*READER_FLAGS, "assume", "level"]:
        assert "--" not in with_controls(f"give {flag(name)} x"), name


def test_an_upload_replaces_the_whole_page(examples):
    panel = Uploader(str(examples / "simulated_matrix.csv"))
    assert "simulated_matrix.csv" in panel.answer.value and "--" not in words(panel.answer.value)
    pictures = set(re.findall(r'src="([^"]*)"', panel.answer.value))
    text = upload(panel, LOSSES, "<b>.csv")
    assert quote(pc.read(io.StringIO(LOSSES)).estimate()) in text
    assert "simulated" not in text and "15 plants" not in text and not panel.path.value
    assert "&lt;b&gt;.csv" in panel.answer.value and "Methods" in text
    assert pictures and not pictures & set(re.findall(r'src="([^"]*)"', panel.answer.value))


def test_a_refusal_points_to_the_control_that_settles_it():
    panel = Uploader()
    assert "here were about" in upload(panel, "ch,freq\n10,30\n01,25\n11,12\n")
    assert "marks" not in on_show(panel)
    text = upload(panel, "y1,y2,y3\n1,0,?\n1,1,0\n0,1,1\n1,0,1\n0,0,1\n")
    assert text.startswith("No answer") and "--" not in text and "There were" not in text
    assert "marks" in on_show(panel) and "marks" in text
    panel.form.controls["marks"].value = "?"
    assert "takes TEXT=0|1" in panel.answer.value
    panel.form.controls["marks"].value = '"?=0"'
    assert "There were" in panel.answer.value and "marks" in on_show(panel)
    panel.form.controls["level"].value = "lots"
    assert words(panel.answer.value).startswith("No answer")


def test_the_controls_give_what_the_library_gives(examples):
    path = examples / "simulated_covariates.csv"
    panel = Uploader(str(path), {"columns": ["night1", "night2", "night3"]}, level=0.9)
    panel.form.controls["covariates"].value = '"weight,sex"'
    panel.form.assume["no-response"].value = True
    study = pc.read(path, columns="night1-night3", covariates="weight,sex")
    assert quote(study.estimate(0.9, "no-response")) in words(panel.answer.value)


def test_one_group_or_all(tmp_path):
    path = str(saved(tmp_path, STREETS))
    panel = Uploader(path, {"by": "city"}, group="B")
    assert "The answer for a.csv, B If plants were" in words(panel.answer.value)
    panel.group.value = ""
    assert "in the 2 groups together" in panel.answer.value
    with pytest.raises(pc.InputError, match="no group 'C'"):
        Uploader(path, {"by": "city"}, group="C").show()


CREW = "round trip,who\n1,a\n1,b\n1,c\n2,a\n2,d\n3,b\n3,d\n3,e\n"


def links(panel):
    found = re.findall(r'download="([^"]*)" href="[^,]*,([^"]*)"', panel.answer.value)
    return {name: b64decode(content).decode() for name, content in found}


def test_a_refusal_becomes_a_menu_for_each_role():
    panel = Uploader()
    assert "the headers do not say" in upload(panel, CREW)
    assert [name for _, name in panel.menus.roles["tag"].options] == ["", "round trip", "who"]
    panel.menus.roles["tag"].value = "who"
    assert "No answer" in panel.answer.value
    panel.menus.roles["occasion"].value = "round trip"
    assert "3 occasions, 5 individuals seen" in words(panel.answer.value)
    upload(panel, "ch,freq\n10,30\n01,25\n11,12\n")
    assert panel.menus is None and "67 individuals seen" in words(panel.answer.value)


def test_downloads_name_the_file_the_filter_and_the_group(tmp_path):
    panel = Uploader(str(saved(tmp_path, STREETS)), {"by": "city", "where": "plants>=1"}, group="B")
    report = links(panel)["a_B_where_plants_from_1_report.html"]
    assert "a.csv, B, where plants&gt;=1" in report


@pytest.mark.parametrize("recipe_first", [True, False])
def test_a_recipe_is_applied_to_its_uploaded_data(recipe_first):
    data = io.StringIO(CREW)
    data.name = "crew.csv"
    recipe = pc.read(data, use={"tag": "who", "occasion": "round trip"}).origin.recipe
    panel = Uploader()
    if recipe_first:
        assert "this recipe is for crew.csv" in upload(panel, recipe, "crew.toml")
    text = upload(panel, CREW, "crew.csv")
    if not recipe_first:
        text = upload(panel, recipe, "crew.toml")
    assert "3 occasions, 5 individuals seen" in text

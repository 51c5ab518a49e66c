import json
import os
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import plantcap


@pytest.fixture(scope="module")
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_agrees(root, project):
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    expected = {*project["dependencies"], f"python{project['requires-python']}", "pip", "-e ."}
    assert {*conda, *pip["pip"]} == expected


def test_every_dependency_is_pinned(root, project):
    lines = (root / "constraints.txt").read_text().splitlines()[1:]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    extras = [text for texts in project["optional-dependencies"].values() for text in texts]
    for needed in map(Requirement, project["dependencies"] + extras):
        assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_the_citation_has_the_version(root):
    assert yaml.safe_load((root / "CITATION.cff").read_text())["version"] == plantcap.__version__


@pytest.mark.install
def test_an_installed_copy_works_anywhere(root, tmp_path, broken_kernel):
    def run(*words):
        environment = {
            k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")
        }
        done = subprocess.run(
            list(map(str, words)), cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    run(sys.executable, "-m", "build", "--outdir", "dist", root)
    run(sys.executable, "-m", "venv", "empty")
    pip, command = tmp_path / "empty/bin/pip", tmp_path / "empty/bin/plantcap"
    sources = [*tmp_path.glob("dist/*.whl"), *[f"git+{root.as_uri()}"] * (root / ".git").exists()]
    for i, source in enumerate(sources):
        run(pip, "uninstall", "--yes", "plantcap")
        run(pip, "install", "-c", root / "constraints.txt", source)
        counts = "--sizes", "15,20,16,19,25,25", "--distinct", 38
        assert json.loads(run(command, "estimate", *counts, "--json"))["interval"]["upper"] == 40
        run(command, "reproduce", "schnabel", "--out", f"site{i}")
        assert (tmp_path / f"site{i}/tables/schnabel_1.csv").read_text().count(",exact") == 104
        run(command, "handouts", f"class{i}")
        run(command, "report", f"class{i}/examples/simulated_matrix.csv")
        assert "SHA-256" in (tmp_path / "report.html").read_text()

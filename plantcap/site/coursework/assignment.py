"""The assignment that a student gets, and its answers for the teacher's key."""

import io
import re
from pathlib import Path
from string import Template

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import plantcap
from plantcap.field.api import read
from plantcap.site.coursework.simulation import OCCASIONS, Study
from plantcap.site.library import ASSIGNMENT, METADATA

DATA = "captures.csv"
_QUESTIONS = Path(__file__).with_name("assignment.md")
_MODELS = {"mle_m0": "M0", "mle_mt": "Mt", "mle_mb": "Mb", "mixture": "Mh"}

KEY_COLUMNS = (
    *("id", "true_N", "true_model", "true_parameters"),
    *("q1_seen", "q1_captures", "q1_caught_once"),
    *("q2_lincoln_petersen", "q2_chapman"),
    *("q3_estimate", "q3_lower", "q3_upper"),
    *(f"q4_{value}_{model}" for value in ("N", "delta_aicc") for model in _MODELS.values()),
    *("q4_best_model", "q5_estimate", "q5_lower", "q5_upper", "q6_estimate", "plantcap_version"),
)


def files(student: str, study: Study) -> dict[str, bytes]:
    """What goes into the student's folder, by name."""
    return {DATA: captures(study), ASSIGNMENT: _notebook(student, study)}


def captures(study: Study) -> bytes:
    """The capture matrix, as a CSV file."""
    lines = [["tag", *(f"night{j}" for j in range(1, OCCASIONS + 1))]]
    lines += [[f"V{i:03}", *map(str, history)] for i, history in enumerate(study.histories, 1)]
    return "".join(",".join(line) + "\n" for line in lines).encode()


def _notebook(student: str, study: Study) -> bytes:
    """Each fenced block of the questions becomes a cell for the student to work in."""
    text = Template(_QUESTIONS.read_text(encoding="utf-8")).substitute(
        student=student,
        plants=study.plants,
        plants_counted=study.plants_counted,
        counted=study.plants_counted + study.targets_counted,
    )
    cells = []
    for number, part in enumerate(re.split(r"^```(?:python)?$", text, flags=re.MULTILINE)):
        name, source = f"cell-{number + 1}", part.strip()
        if number % 2:
            cells.append(new_code_cell(source, id=name, metadata={"tags": ["exercise"]}))
        else:
            cells.append(new_markdown_cell(source, id=name))
    notebook = new_notebook(cells=cells, metadata=METADATA)
    return (nbformat.writes(notebook) + "\n").encode()


def answers(student: str, study: Study) -> dict[str, object]:
    """The student's row of the key. An estimate that does not exist is left out."""
    caught, truth = np.array(study.histories), study.population
    n1, n2, m2 = caught[:, 0].sum(), caught[:, 1].sum(), caught[:, 0] @ caught[:, 1]
    answer = read(io.BytesIO(captures(study))).estimate()
    plant_ratio = (study.plants + 1) / (study.plants_counted + 1)
    row = {
        "id": student,
        "true_N": truth.N,
        "true_model": truth.model,
        "true_parameters": truth.description,
        "q1_seen": len(caught),
        "q1_captures": caught.sum(),
        "q1_caught_once": np.sum(caught.sum(axis=1) == 1),
        "q2_lincoln_petersen": f"{n1 * n2 / m2:.1f}",
        "q2_chapman": f"{(n1 + 1) * (n2 + 1) / (m2 + 1) - 1:.1f}",
        "q3_estimate": f"{answer.value:.1f}",
        "q3_lower": answer.interval().lower,
        "q3_upper": answer.interval().upper,
        "q4_best_model": _MODELS[min(answer.aicc, key=answer.aicc.__getitem__)],
        "q5_estimate": answer.recommended.value,
        "q5_lower": answer.recommended.interval.lower,
        "q5_upper": answer.recommended.interval.upper,
        "q6_estimate": f"{plant_ratio * study.targets_counted:.1f}",
        "plantcap_version": plantcap.__version__,
    }
    for fit, aicc in answer.aicc.items():
        row[f"q4_N_{_MODELS[fit]}"] = f"{answer.others[fit].value:.0f}"
        row[f"q4_delta_aicc_{_MODELS[fit]}"] = f"{aicc - min(answer.aicc.values()):.2f}"
    return row

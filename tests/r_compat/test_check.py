"""Check files written in R (tests/data/r/make_checks.R), judged without it."""

from pathlib import Path

import numpy as np
import pytest

import r_compat
from r_compat.__main__ import main
from screenclean import read_r, write_rds

FILES = Path(__file__).parents[1] / "data" / "r"
STAGES = ["ThresholdGram", "FindAllCG", "ScreeningStep", "CleaningStep", "IterGS"]


@pytest.fixture
def altered(tmp_path):
    """Write a copy of the agreeing file after a change to its content."""

    def write(change):
        content = read_r(FILES / "check-v1.rds")
        change(content)
        write_rds(tmp_path / "altered.rds", content)
        return str(tmp_path / "altered.rds")

    return write


def test_a_file_of_format_version_1_agrees(capsys):
    report = r_compat.check(FILES / "check-v1.rds")
    frame = report.to_frame()
    assert report.agrees
    assert frame["verdict"].to_dict() == dict.fromkeys(STAGES, "agrees")
    assert (frame["largest_difference"] < 1e-8).all()
    assert (frame[["python_seconds", "r_seconds"]] > 0).all(axis=None)
    assert main(["check", str(FILES / "check-v1.rds")]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("screenclean against ScreenClean 1.0.1, R 4.")
    assert printed.endswith("All stages agree.\n")


@pytest.mark.parametrize(
    ("stage", "route", "value", "largest", "first"),
    [
        ("ThresholdGram", ["gram.bias", (7, 20)], 1e-6, 1e-6, 7),
        ("FindAllCG", [2, (3, 2)], 30, 2, 3),
        ("ScreeningStep", [17], False, 1, 17),
        ("CleaningStep", [(9, 0)], 1e-6, 1e-6, 9),
        ("CleaningStep", [(9, 0)], np.nan, np.inf, 9),
        ("IterGS", ["estimate", (11, 0)], 0.5, 0.5, 11),
        ("IterGS", ["n.iter", 0], 7, 0, None),
    ],
)
def test_a_spoiled_result_is_caught_at_its_stage(altered, stage, route, value, largest, first):
    def spoil(content):
        target = content["results"][stage]["value"]
        for step in route[:-1]:
            target = target[step]
        target[route[-1]] = value

    path = altered(spoil)
    report = r_compat.check(path)
    found = next(item for item in report.stages if item.verdict != "agrees")
    assert (found.name, found.verdict, found.first_difference) == (stage, "differs", first)
    assert found.largest_difference == pytest.approx(largest, abs=1e-9)
    assert not report.agrees
    assert not report
    assert "The results differ." in str(report)
    assert main(["check", path]) == 1


def test_a_failure_of_r_is_not_agreement():
    report = r_compat.check(FILES / "check-v1-r-stops.rds")
    assert [stage.verdict for stage in report.stages] == ["agrees", "R failed", *3 * ["not run"]]
    assert "no subgraph of some size" in report.stages[1].known_cause
    assert not report.agrees


def test_a_failure_for_no_known_reason_stays_unexplained(altered):
    path = altered(lambda c: c["results"].update(IterGS={"error": "out of memory", "seconds": 1}))
    stage = r_compat.check(path).stages[-1]
    assert (stage.verdict, stage.detail, stage.known_cause) == (
        "R failed",
        'R: "out of memory"',
        "",
    )


def test_a_failure_of_python_is_not_agreement(altered):
    report = r_compat.check(altered(lambda content: content["inputs"].update(uu=-1)))
    assert report.to_frame().loc["CleaningStep", "verdict"] == "Python failed"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content.update(format_version=2), "format version 2"),
        (lambda content: content.update(format="other"), "not a check file"),
        (lambda content: content["inputs"].pop("v"), "lacks a part"),
        (lambda content: content.update(results=[]), "lacks a part"),
        (lambda content: content["results"]["CleaningStep"].update(value=[0.0]), "30 variables"),
    ],
)
def test_an_unusable_file_gets_one_line_and_status_2(altered, change, message, capsys):
    assert main(["check", altered(change)]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


def test_a_missing_file_is_named(tmp_path, capsys):
    assert main(["check", str(tmp_path / "absent.rds")]) == 2
    assert "absent.rds" in capsys.readouterr().err


@pytest.mark.cran
def test_the_printed_helper_writes_a_file_that_agrees(r, tmp_path, capsys):
    assert main(["helper"]) == 0
    (tmp_path / "helper.R").write_text(capsys.readouterr().out)
    r(
        """
        source(file.path(folder, "helper.R"), local = TRUE)
        gram <- Matrix::Matrix(toeplitz(c(1, -0.4, 0.02, numeric(17))), sparse = TRUE)
        beta <- replace(numeric(20), c(3, 4, 15), 7)
        save_screenclean_check(file.path(folder, "new.rds"), gram %*% beta, gram, sp = 3, tau = 5,
                               nm = 2, delta = 0.1, beta.initial = beta / 2)
        """,
        folder=str(tmp_path),
    )
    assert r_compat.check(tmp_path / "new.rds").agrees
    new, pinned = read_r(tmp_path / "new.rds"), read_r(FILES / "check-v1.rds")
    assert (list(new), list(new["inputs"])) == (list(pinned), list(pinned["inputs"]))

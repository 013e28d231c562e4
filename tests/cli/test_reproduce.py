"""The command ``screenclean reproduce``."""

import re

import pytest

from screenclean.cli import main
from screenclean.experiments import runner
from screenclean.experiments.catalogue import EXPERIMENTS
from screenclean.experiments.store import Store


@pytest.fixture
def reproduce(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        status = main(["reproduce", *line.split()])
        return status, *capsys.readouterr()

    return call


def test_a_quick_run_of_experiment_1_agrees_with_the_paper(reproduce, tmp_path):
    status, out, _ = reproduce("1 --quick --methods gs ups")
    assert status == 0
    assert "of 3 draws, p = 5,000" in out
    # Three draws give rough standard errors, so one of thirty cells may be flagged by chance.
    assert re.search(r"\(\*\): [01] of 30", out)
    picture = tmp_path / "screenclean-experiments" / "experiment-1.png"
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_mistuning_reaches_the_method(tmp_path):
    for name in ("5a", "5b", "5c"):
        cells = EXPERIMENTS[name].panels[0].cells
        fits = [cell.fit("gs") for cell in cells]
        outcomes = runner.complete(fits, Store(tmp_path / name, 5000, 0), 1)
        assert len({outcomes[fit][0].signals for fit in fits}) == 1
        assert len({outcomes[fit][0].errors for fit in fits}) > 1


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_runs_with_all_its_methods(name, tmp_path):
    experiment = EXPERIMENTS[name]
    fits = [experiment.panels[-1].cells[-1].fit(method) for method in experiment.methods]
    outcomes = runner.complete(fits, Store(tmp_path / "progress", 2000, 0), 1)
    assert all(draws[0].errors < draws[0].signals for draws in outcomes.values())


def test_an_interrupted_run_goes_on_where_it_stopped(reproduce, monkeypatch):
    line, started, real = "4a --quick --variables 400 --methods lasso", [], runner._run_draw

    def interrupted_once(p, seed, number, fits):
        started.append(number)
        if started == [0, 1]:
            raise KeyboardInterrupt
        return real(p, seed, number, fits)

    monkeypatch.setattr(runner, "_run_draw", interrupted_once)
    assert reproduce(line)[:2] == (130, "")
    status, resumed, messages = reproduce(line)
    assert (status, started) == (0, [0, 1, 1, 2])
    assert "7 of 21 fits are already saved" in messages
    assert reproduce(f"{line} --restart")[1] == resumed
    assert started[4:] == [0, 1, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("7", "no experiment '7'"),
        ("1 --draws 1", "--draws must be"),
        ("1 --jobs 0", "--jobs must be"),
        ("1 --seed -1", "--seed must be"),
        ("1 --variables 10", "--variables must be"),
        ("2 --variables 1001", "multiple of 4"),
        ("5 --methods lasso", "Nothing is left"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(reproduce, tmp_path, line, message):
    status, out, messages = reproduce(line)
    assert status != 0
    assert not out
    assert message in messages
    assert not any(tmp_path.iterdir())

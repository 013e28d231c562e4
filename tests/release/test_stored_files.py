"""Files that version 0.1.0 wrote, one of each stored format."""

import shutil
from pathlib import Path

import r_compat
from screenclean import read_r
from screenclean.cli import main
from screenclean.experiments import store
from screenclean.experiments.catalogue import choose

DATA = Path(__file__).parents[1] / "data"


def test_a_saved_selection_opens():
    assert read_r(DATA / "r" / "selection-v1.rds")["selected"].tolist() == ["b", "e"]


def test_a_check_file_is_recomputed():
    assert r_compat.check(DATA / "r" / "check-v1.rds").agrees


def test_a_progress_file_takes_new_results_and_keeps_its_own(tmp_path, monkeypatch, capsys):
    # From `screenclean reproduce 1 --draws 2 --variables 400 --methods gs`.
    path = Path(shutil.copy(DATA / "progress-v1.sqlite", tmp_path / "progress.sqlite"))
    line = ["reproduce", "1", "--draws", "2", "--variables", "400", "--output", str(tmp_path)]
    assert main([*line, "--methods", "ups"]) == 0

    monkeypatch.setattr(store, "__version__", "0.1.0")
    fits = [cell.fit("gs") for panel in choose(["1"])[0].panels for cell in panel.cells]
    saved = store.Store(path, 400, 0).load(fits, 2)
    assert [len(draws) for draws in saved.values()] == [2] * 15
    assert saved[fits[0]] == {0: (6, 90, False), 1: (4, 89, False)}

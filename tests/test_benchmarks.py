"""The benchmarks score, average, cache and judge correctly. No peer but the lasso is needed."""

import sys
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.ablation.__main__ import compare
from benchmarks.ablation.moves import PARTS, changed, moves
from benchmarks.ablation.scoreboard import Scoreboard
from benchmarks.accuracy import __main__ as accuracy
from benchmarks.accuracy import runner
from benchmarks.accuracy.methods import METHODS, Fit, Method
from benchmarks.accuracy.scenarios import catalogue
from benchmarks.accuracy.scoring import matched_errors, mean_and_error, ratio_and_error
from benchmarks.accuracy.tables import Grid
from benchmarks.speed import measure
from screenclean.adaptive import tuning

# Column 1 is column 0 again, 2 is its negative, 3 is unrelated, and 4 correlates with 0 at 0.8.
COLUMNS = np.array([[1, 1, -1, 0, 0.8], [0, 0, 0, 1, 0.6]])


@pytest.mark.parametrize(
    ("estimate", "errors"),
    [
        ([2, 0, 0, 0, 0], 0),
        ([0, 2, 0, 0, 0], 0),
        ([0, 0, -2, 0, 0], 0),
        ([0, 0, 2, 0, 0], 2),
        ([-2, 0, 0, 0, 0], 2),
        ([2, 2, 0, 0, 0], 1),
        ([0, 0, 0, 0, 2], 2),
        ([2, 0, 0, 2, 0], 1),
        ([0, 0, 0, 0, 0], 1),
    ],
)
def test_a_pick_stands_for_one_like_signal_with_its_sign(estimate, errors):
    assert matched_errors(COLUMNS, np.array(estimate), np.array([7, 0, 0, 0, 0]), 0.9) == errors


@given(st.integers(0, 10_000))
def test_picks_and_signals_are_paired_as_well_as_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 1.5, 6)
    X = np.array([np.cos(angles), np.sin(angles)])
    estimate, beta = rng.choice([-1, 0, 1, 1], size=(2, 6))
    alike = np.outer(estimate, beta) * (X.T @ X) >= 0.9
    pairs = max(alike[range(6), order].sum() for order in permutations(range(6)))
    expected = np.count_nonzero(estimate) + np.count_nonzero(beta) - 2 * pairs
    assert matched_errors(X, estimate, beta, 0.9) == expected


def test_standard_errors_match_the_spread_over_repeated_runs():
    rng = np.random.default_rng(0)
    ratios, means = [], []
    for _ in range(1000):
        shared = rng.poisson([[2], [5]], size=(2, 100))
        ours, theirs = shared + rng.poisson(1, (2, 100)), shared + rng.poisson(2, (2, 100))
        ratios.append(ratio_and_error(list(ours), list(theirs)))
        means.append(mean_and_error(ours[0]))
    for runs, truth in ((ratios, 9 / 11), (means, 3)):
        values, errors = np.transpose(runs)
        assert values.mean() == pytest.approx(truth, rel=0.01)
        assert errors.mean() == pytest.approx(values.std(), rel=0.1)


def test_a_draw_depends_on_its_seed_and_number_alone():
    first, again, other = (catalogue(None, seed)["chain"] for seed in (0, 0, 1))
    again.draw(5)
    np.testing.assert_array_equal(first.draw(1).y, again.draw(1).y)
    assert not np.allclose(first.draw(1).y, first.draw(2).y)
    assert not np.allclose(first.draw(1).y, other.draw(1).y)


def test_signals_are_planted_in_unit_columns_of_a_real_design(tmp_path):
    np.savez(tmp_path / "eye.npz", X=np.random.default_rng(0).integers(5, size=(30, 20)))
    scenarios = catalogue(tmp_path, 0)
    assert "wheat" not in scenarios
    draw = scenarios["eye no noise"].draw(0)
    np.testing.assert_allclose(draw.X.sum(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(draw.X, axis=0), 1)
    np.testing.assert_allclose(draw.y, draw.X @ draw.beta)
    assert np.abs(draw.beta[draw.beta != 0]).tolist() == [10, 10, 10]


def missing(count, fitted):
    """A method that knows the truth and misses `count` signals."""

    def run(scenario, draws):
        for draw in draws:
            fitted.append(draw)
            coef = draw.beta.copy()
            coef[np.flatnonzero(coef)[:count]] = 0
            yield Fit.of(coef)

    return Method(f"misses {count}", "", run)


def test_only_peers_are_cached_and_targets_are_judged(tmp_path, monkeypatch):
    ours, theirs = [], []
    monkeypatch.setitem(METHODS, "gs", missing(3, ours))
    monkeypatch.setitem(METHODS, "abess", replace(missing(2, theirs), package="numpy"))
    for draws in (2, 3):
        run = runner.Runner(catalogue(None, 0), ["gs", "abess"], cache=tmp_path)
        grid = Grid(run, ["chain"], run.methods, draws)
    assert (len(ours), len(theirs)) == (5, 3)
    assert "| chain | 3.00 ± 0.00 | 2.00 ± 0.00 |" in grid.table("")
    assert [grid.against("abess", limit, "").met for limit in (1.4, 1.5)] == [False, True]
    assert grid.against("abess", 1.5, "", below=True).met is False
    assert grid.against("susie", 1, "").met is None


def test_the_command_reports_missing_peers_and_data(monkeypatch, capsys):
    monkeypatch.setitem(METHODS, "abess", replace(METHODS["abess"], package="absent-peer"))
    accuracy.main(["--only", "few-rows", "--methods", "gs", "abess", "lasso", "--draws", "2"])
    output = capsys.readouterr().out
    assert "absent-peer is missing" in output
    assert "gasoline.npz" in output
    row = next(line for line in output.splitlines() if line.startswith("| factor"))
    assert ["±" in cell for cell in row.split("|")[2:5]] == [True, False, True]


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux only")
def test_peak_memory_counts_a_freed_array_but_no_mapped_page(tmp_path):
    (tmp_path / "file").write_bytes(bytes(60_000_000))
    start = f"import mmap, time; file = open({str(tmp_path / 'file')!r}, 'r+b'); "
    works = ["m = file.read()", "m = mmap.mmap(file.fileno(), 0); m.find(b'x')"]
    read, mapped = (
        measure.watch([sys.executable, "-c", f"{start}{work}; time.sleep(0.5); del m"])[1]
        for work in works
    )
    assert mapped < 30e6 < 60e6 < read


def test_the_ablation_sees_a_part_that_matters_and_puts_it_back():
    board, before = Scoreboard({"independent 200×1000 crowded": 1}, None, 0, 1), dict(vars(tuning))
    base = board.run()
    with changed(tuning, PARTS["message passing"]):
        assert board.run().log_loss.sum() > base.log_loss.sum()
    assert vars(tuning) == before
    assert compare(board.run(), base)[:3] == ["+0 ± 0", "+0 ± 0", "+0.000"]
    assert {name for values in PARTS.values() for name in values} <= set(before)
    assert moves(tuning)["NEAR_TWIN = 0.975"] == {"NEAR_TWIN": 0.975}

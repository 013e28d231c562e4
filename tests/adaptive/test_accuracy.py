"""Quick versions of benchmarks/accuracy. Limits leave room for the noise of few draws."""

from itertools import combinations

import numpy as np
import pytest
from sklearn.datasets import load_diabetes
from statsmodels.datasets import longley

import screenclean as sc
from benchmarks.accuracy.methods import METHODS
from benchmarks.accuracy.scenarios import catalogue
from screenclean import GS, simulate

SCENARIOS = catalogue(None, seed=2)


def errors(name, draws, method="gs"):
    scenario = SCENARIOS[name]
    data = [scenario.draw(i) for i in range(draws)]
    fits = METHODS[method].run(scenario, data)
    return np.array([d.errors(f.estimate(d.beta.size)) for d, f in zip(data, fits, strict=True)])


def test_experiment_1_needs_no_true_parameters():
    cells = [f"experiment-1 ϑ={v} τ={tau}" for v in (0.25, 0.4) for tau in (6, 8)]
    untuned, tuned = (sum(errors(c, 2, m).sum() for c in cells) for m in ("gs", "cran"))
    assert untuned <= 1.15 * tuned


def test_a_small_experiment_3_beats_the_papers_figure():
    rng = np.random.default_rng(0)
    X = simulate.random_design(simulate.tridiagonal_correlation(2000), 1654, rng=rng)
    gosd, ratios = sc.getGOSD(X), []
    for _ in range(3):
        beta = simulate.rare_weak_signal(2000, 0.35, 6, rng=rng)
        coef = GS(X, simulate.response(X, beta, rng=rng), gosd=gosd).coef
        ratios.append(sc.hamming(coef, beta) / np.count_nonzero(beta))
    assert np.mean(ratios) < 0.05


@pytest.mark.parametrize("name", ["chain", "chain t noise", "factor"])
def test_fewer_errors_than_the_lasso_at_its_best_penalty(name):
    assert errors(name, 4).sum() < errors(name, 4, "lasso").sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_column_that_mimics_three_signals_through_their_factor_does_not_keep_them_out(seed):
    rng = np.random.default_rng(seed)
    factor, own = rng.normal(size=(80, 1)), rng.normal(size=(80, 3000))
    X = 3 * factor + own
    X[:, 3] = 3 * factor[:, 0] + own[:, :3].sum(axis=1) / 3 + 0.5 * own[:, 3]
    assert GS(X, X[:, :3].sum(axis=1) + rng.normal(size=80)).support.tolist() == [0, 1, 2]


def test_normal_effects_are_found_down_to_the_noise():
    # About 42% of these 20 effects are below 3.9σ, where signal and noise are equally likely.
    assert errors("chain normal effects", 10).mean() < 0.5 * 20


def test_pure_noise_rarely_gives_a_selection():
    picks = [errors(f"independent {shape} noise", 40) for shape in ("200×10", "60×1000")]
    assert np.count_nonzero(picks) <= 0.05 * 80


@pytest.mark.parametrize("name", ["chain no noise", "chain no noise, spread", "factor no noise"])
def test_without_noise_the_support_is_exact(name):
    assert not errors(name, 3).any()


def test_strong_signals_rarely_bring_a_false_pick():
    # Under the plain penalty alone, chance would add a variable to about one fit in five.
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 500))
    gosd, signal = sc.getGOSD(X), X[:, :15] @ np.logspace(0.3, 5.3, 15)
    fits = [GS(X, signal + rng.normal(size=200), gosd=gosd) for _ in range(40)]
    assert sum(fit.support.tolist() != list(range(15)) for fit in fits) <= 3


def test_a_clear_small_effect_stays_beside_huge_ones():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 500))
    y = X[:, :6] @ [100, 100, -100, 100, -100, 0.6] + rng.normal(size=200)
    assert GS(X, y).support.tolist() == list(range(6))


def haplotypes(rng, n=400, p=300):
    """Genotypes whose neighbouring columns are nearly, and often exactly, dependent."""
    founders = rng.random((30, p)) < 0.3
    for j in range(1, p):
        founders[:, j] = np.where(rng.random(30) < 0.9, founders[:, j - 1], founders[:, j])
    ancestry = np.repeat(rng.integers(30, size=(2, n, p // 50)), 50, axis=2)
    X = founders[ancestry, np.arange(p)].sum(axis=0, dtype=float)
    X = X[:, X.std(axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0) / n**0.5


def test_no_crowd_of_columns_imitates_a_much_smaller_effect():
    rng = np.random.default_rng(0)
    X = haplotypes(rng)
    for _ in range(8):
        signals = rng.choice(X.shape[1], 4, replace=False)
        result = GS(X, X[:, signals] @ np.logspace(0, 5, 4))
        assert result.support.size == 4
        assert set(signals) <= set(np.concatenate([*result.stand_ins.values()]))


def test_stand_ins_hold_a_signal_and_are_few_and_the_likeliest_is_named():
    rng = np.random.default_rng(1)
    X, held, sizes = haplotypes(rng), [], []
    for _ in range(20):
        signals = rng.choice(X.shape[1], 3, replace=False)
        y = X[:, signals] @ rng.choice([-7, 7], 3) + rng.normal(size=len(X))
        result = GS(X, y)
        for pick, members in result.stand_ins.items():
            assert result.pip[pick] == pytest.approx(result.pip[members].max())
            held.append(np.isin(signals, members).any())
            sizes.append(members.size)
    assert np.mean(held) >= 0.9
    assert np.median(sizes) <= 3 < max(sizes)


def test_gs_finds_the_cancelling_signals_that_ups_misses():
    rng = np.random.default_rng(0)
    X = simulate.random_design(simulate.block_correlation(1000, 0.9, alternate=False), 600, rng=rng)
    y = X[:, [10, 11, 500, 501]] @ [18, -18, 18, -18] + rng.normal(size=600)
    assert GS(X, y).support.tolist() == [10, 11, 500, 501]
    assert sc.UPS(X, y).support.size < 4


def test_large_effects_that_cancel_are_fitted_in_longleys_data():
    data = longley.load_pandas()
    X, y = (data.exog - data.exog.mean()).to_numpy(), (data.endog - data.endog.mean()).to_numpy()

    def bic(columns):
        left = y - X[:, columns] @ np.linalg.lstsq(X[:, columns], y, rcond=None)[0]
        return 16 * np.log(left @ left) + len(columns) * np.log(16)

    best = min(bic(list(some)) for k in range(1, 7) for some in combinations(range(6), k))
    assert bic(GS(X, y).support) < best + 4


@pytest.mark.filterwarnings("ignore::screenclean.DependentRowsWarning")
def test_a_blend_of_signals_in_a_spectrum_is_not_passed_off_as_one():
    rng, places = np.random.default_rng(0), np.linspace(0, 1, 200)
    peaks = np.exp(-(((places - np.linspace(0, 1, 8)[:, None]) / 0.25) ** 2))
    X = rng.normal(size=(60, 8)) @ peaks + 0.1 * rng.normal(size=(60, 200))
    X, stated, held = (X - X.mean(axis=0)) / X.std(axis=0) / 60**0.5, [], []
    gosd = sc.getGOSD(X)
    for _ in range(25):
        signals = rng.choice(200, 3, replace=False)
        result = GS(X, X[:, signals] @ [10, 10, 10] + rng.normal(size=60), gosd=gosd)
        stated += result.probability.tolist()
        held += [np.isin(signals, members).any() for members in result.stand_ins.values()]
    assert len(held) >= 25
    assert np.mean(held) > np.mean(stated) - 0.08


def crowd(n, p, k, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, X[:, :k] @ rng.choice([-2, 2], k) + rng.normal(size=n)


def test_most_of_few_columns_can_be_signals():
    assert GS(*crowd(50, 40, 25, 0)).support[:25].tolist() == list(range(25))


def test_signals_that_hide_each_other_are_pursued():
    found = [np.count_nonzero(GS(*crowd(400, 800, 75, seed)).coef[:75]) for seed in range(3)]
    assert found == [75] * 3


@pytest.mark.filterwarnings("ignore::screenclean.TooManySignalsWarning")
def test_a_crowd_is_pursued_among_few_rows_where_it_leaves_no_trace():
    found = [GS(*crowd(60, 200, 13, seed)).coef[:13].all() for seed in range(16)]
    assert sum(found) >= 10


def test_too_many_signals_are_reported_whether_or_not_they_are_selected():
    with pytest.warns(sc.TooManySignalsWarning, match="none can be singled out"):
        GS(*crowd(1000, 2000, 1000, 0))
    with pytest.warns(sc.TooManySignalsWarning, match="other sets may fit as well"):
        GS(*crowd(60, 500, 40, 0), sigma=1)


def test_rounds_that_do_not_settle_are_reported():
    with pytest.warns(sc.ConvergenceWarning, match="Raise max_iter"):
        assert not GS(*crowd(100, 300, 3, 0), max_iter=1).converged


def test_the_diabetes_data_gives_its_known_predictors_every_time():
    X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    result = GS(X, y)
    assert {"bmi", "bp", "s5"} <= set(result.selected)
    assert not {"age", "s6"} & set(result.selected)
    assert result.summary() == GS(X, y).summary()

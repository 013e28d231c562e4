"""Another decision from a kept posterior, against a new fit with the same option."""

import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import signal, sparse

from screenclean import GS
from screenclean.steps import kept

N, P = 160, 40


def problem(p=P):
    rng = np.random.default_rng(3)
    X = signal.lfilter([1], [1, -0.5], rng.normal(size=(N, p)), axis=1)
    return rng, X, X[:, [2, 11, 20, 31]] @ [0.9, -0.5, 0.25, 0.2]


def cases():
    rng, X, mean = problem()
    y, groups = mean + rng.normal(size=N), np.arange(N) // 8
    grouped, gappy = y + rng.normal(size=20)[groups], np.where(rng.random((N, P)) < 0.02, np.nan, X)
    frame = pd.DataFrame(X).add_prefix("x").assign(f=rng.choice(list("abcd"), N))
    frame["y"] = y + (frame.f == "b")
    centred, other = X - X.mean(axis=0), signal.lfilter([1], [1, -0.5], rng.normal(size=(90, P)))
    z = np.sqrt(N) * np.array([np.corrcoef(x, 3 * mean + y)[0, 1] for x in X.T])
    return {
        "plain": {"X": X + 1e6, "y": y, "covariates": rng.normal(size=(N, 2))},
        "sparse": {"X": sparse.csr_array(X * (X > 0)), "y": y, "fit_intercept": False},
        "gaps": {"X": gappy, "y": y, "missing": "mean", "weights": rng.integers(3, size=N)},
        "ranks": {"X": X, "y": mean + rng.standard_cauchy(N) / 2},
        "classes": {"X": X, "y": 2 * mean > rng.logistic(size=N), "family": "binomial"},
        "counts": {
            "X": X,
            "y": rng.poisson(np.exp(mean / 2)),
            "family": "poisson",
            "offset": y / 9,
        },
        "survival": {"X": X, "y": np.c_[rng.exponential(np.exp(mean)), y < 1], "family": "cox"},
        "groups": {"X": X, "y": grouped, "groups": groups},
        "time": {"X": X, "y": y, "time": np.arange(N)},
        "background": {"X": X, "y": y, "background": True},
        "terms": {"X": "y ~ . + f:x2", "data": frame},
        "summary": {
            "gram": centred.T @ centred,
            "y_tilde": centred.T @ y,
            "n": N,
            "yty": N * y.var(),
        },
        "panel": {"gram": np.corrcoef(other.T), "y_tilde": 3 * z},
    }


@pytest.mark.filterwarnings("ignore::screenclean.ScreenCleanWarning")
@pytest.mark.parametrize("name", cases())
def test_it_is_what_a_new_fit_gives(name):
    given = cases()[name]
    first = pickle.loads(pickle.dumps(GS(**given)))
    again, fresh = first.reselect(size=9), GS(**given, size=9)
    assert again.selected == fresh.selected != first.selected
    members = "coef", "std_error", "probability", "intercept", "covariate_coef", "sigma"
    for member in (*members, "variance_components", *["fitted", "deviance"] * ("X" in given)):
        assert getattr(again, member) == pytest.approx(getattr(fresh, member), rel=1e-4), member
    assert again.beyond == pytest.approx(fresh.beyond, abs=0.01)
    assert again.term_frame().chi_square.tolist() == pytest.approx(
        fresh.term_frame().chi_square.tolist(), rel=1e-4
    )
    assert again.reselect().summary() == first.summary()


def test_a_false_discovery_rate_and_the_intervals():
    rng, X, mean = problem()
    y = mean + rng.normal(size=N)
    again, fresh = GS(X, y, size=1).reselect(fdr=0.4), GS(X, y, fdr=0.4)
    assert again.support.size > 2
    assert again.summary() == fresh.summary()
    assert again.predict(X) == pytest.approx(fresh.predict(X))


def test_only_a_bounded_copy_is_kept(monkeypatch):
    rng, X, mean = problem(3000)
    y = mean + rng.normal(size=N)
    selection, size, alive = GS(X, y), X.nbytes, weakref.ref(X)
    with monkeypatch.context() as patch:
        patch.setattr(kept, "_USUAL_NUMBERS", N)
        with pytest.raises(ValueError, match=r"likeliest columns.*size=40"):
            GS(X, y).reselect(size=40)
        patch.setattr(kept, "_MOST_NUMBERS", N)
        with pytest.raises(ValueError, match="Fit again"):
            GS(X, y).reselect(size=1)
    del X
    gc.collect()
    assert alive() is None
    assert len(pickle.dumps(selection)) - len(pickle.dumps(selection.gosd)) < size / 5
    assert selection.reselect(size=40).support.size == 40


def test_what_cannot_be_selected_is_refused_or_noted():
    rng, X, mean = problem()
    X[:, 5:] = 0
    y = mean + rng.normal(size=N)
    selection = GS(X, y, size=8)
    assert "only 5 can be" in selection.summary()
    assert "can be" not in selection.reselect(size=2).summary()
    assert not GS(X, np.ones(N)).reselect(fdr=0.5).selected
    for options, message in [
        ({"fdr": 0.1, "size": 2}, "only one"),
        ({"fdr": 2}, "fdr"),
        ({"size": 41}, "at most 40"),
    ]:
        with pytest.raises(ValueError, match=message):
            selection.reselect(**options)
    with pytest.raises(ValueError, match="no posterior"):
        GS(X, y, method="paper", sp=2, tau=5, sigma=1).reselect(size=1)

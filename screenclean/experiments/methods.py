"""The methods that the experiments compare, all on X'X and X'y."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean.api import GS, UPS
from screenclean.diagnostics import ScreenCleanWarning
from screenclean.experiments.draws import Sample
from screenclean.experiments.lasso import best_lasso
from screenclean.experiments.settings import Fit
from screenclean.experiments.store import Outcome
from screenclean.results.gosd import GOSD
from screenclean.simulate import hamming


class Fitter:
    """Fits samples, and builds graphs only when the Gram matrix changes."""

    def __init__(self) -> None:
        self._gram: Any = None
        # By whether they are for the untuned method, which chooses its own threshold.
        self._graphs: dict[bool, GOSD] = {}

    def score(self, fit: Fit, sample: Sample) -> Outcome:
        """The errors of a fit. Its warnings are counted, as thousands of fits would repeat them."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ScreenCleanWarning)
            coef = best_lasso(sample) if fit.method == "lasso" else self._screen(fit, sample)
        return Outcome(hamming(coef, sample.beta), int(np.count_nonzero(sample.beta)), bool(caught))

    def _screen(self, fit: Fit, sample: Sample) -> NDArray[np.float64]:
        if sample.gram is not self._gram:
            self._gram, self._graphs = sample.gram, {}
        untuned = fit.method == "untuned"
        selection = (UPS if fit.method == "ups" else GS)(
            gram=sample.gram,
            y_tilde=sample.y_tilde,
            gosd=self._graphs.get(untuned),
            fit_intercept=False,
            progress=False,
            **(_untuned(sample) if untuned else _tuned(fit, sample.p)),
        )
        self._graphs[untuned] = selection.gosd
        return selection.coef


def _untuned(sample: Sample) -> dict[str, Any]:
    return {"n": sample.y.size, "yty": sample.y @ sample.y}


def _tuned(fit: Fit, p: int) -> dict[str, Any]:
    model, method, tuning = fit
    return {
        "method": "paper" if method == "gs-paper" else "cran",
        "sigma": 1,
        "sp": p ** (1 - model.vartheta * tuning.vartheta),
        "tau": model.strength(p) * tuning.r**0.5,
        "scale": tuning.q,
        # The paper iterates on random designs only.
        "max_iter": 1 if model.fixed else None,
    }

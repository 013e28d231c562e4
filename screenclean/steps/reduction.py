"""A model as the driver sees it: around a fit, it is least squares on transformed rows."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.choice import decide
from screenclean.adaptive.decision.conclusion import conclude
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.sampler.posterior import Posterior, sample
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings


class Selector:
    """The default method's steps, on a problem whose columns enter one by one."""

    def first_fit(
        self, problem: Problem, guide: Guide, settings: Settings, start: Indices | None = None
    ) -> Fit:
        """A likely model, found from the columns `start`."""
        return first_fit(problem, guide, settings, start)

    def sample(self, problem: Problem, guide: Guide, settings: Settings, start: Fit) -> Any:
        """The posterior, in the form that this selector's other methods take."""
        return sample(problem, guide, settings, start)

    def picks(self, problem: Problem, posterior: Any, settings: Settings) -> Fit:
        """The refit of what is worth reporting, whatever `fdr` or `size` ask for."""
        return decide(problem, posterior, settings).plain

    def conclude(
        self, problem: Problem, posterior: Any, settings: Settings, warn: bool = True
    ) -> Answer:
        """The answer, with its warnings unless their cause is known."""
        return conclude(problem, posterior, settings, warn)


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """A least-squares `problem` that stands for the model of `source`, around the fit `support`.

    This base class is a model that is least squares everywhere. `start` is the problem's first
    fit, if that is at hand.
    """

    source: Regression
    problem: Problem
    guide: Guide
    settings: Settings
    selector: Selector
    support: Indices = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    start: Fit | None = None

    @property
    def units(self) -> Floats:
        """A coefficient of 1 for each of the problem's columns, in the user's units."""
        return self.problem.design.weights

    def first_fit(self) -> Fit:
        """A good model of the problem, found from `support`."""
        return self.start or self.selector.first_fit(
            self.problem, self.guide, self.settings, self.support
        )

    def around(self, fit: Fit) -> "Reduction":
        """The reduction around another fit; itself, if that would change nothing."""
        return self

    def refined(self, fit: Fit) -> "Reduction | None":
        """The reduction of a better model, if the residuals of a settled fit call for one."""
        return None

    def sample(self, start: Fit) -> Posterior:
        """The posterior of the problem."""
        return self.selector.sample(self.problem, self.guide, self.settings, start)

    def corrected(self, posterior: Posterior) -> "Reduction":
        """The reduction around a posterior's picks; itself, if it is a good guide to them."""
        return self

    def answer(self, posterior: Posterior) -> Answer:
        """What a posterior says of the model, for the unit columns of the source's design."""
        return self.selector.conclude(self.problem, posterior, self.settings)

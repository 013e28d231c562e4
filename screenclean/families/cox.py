"""Censored times until an event, fitted by Cox's proportional hazards."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.families.family import Family, Goodness, Outcome
from screenclean.families.reading import as_indicator, as_numbers, class_name, refuse, some
from screenclean.numerics.risk_sets import Partial, RiskSets
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option, worded


@dataclass(frozen=True)
class Cox(Family):
    """The response is (time, event) or (start, stop, event).

    `codes` are what the last column has for a censored row and for an event.
    """

    name, call, baseline = "cox", "Surv", True
    effect, ratio = "log hazard ratio", "hazard ratio"
    refuses = ("sigma", "noise", "groups", "time", "kinship", "background")
    infinite = "Some group of rows has no events, or has them before all others"
    codes: tuple[Any, Any] = (0, 1)

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {"concordance": self.score(*self.rows)}

    def learn(self, y: Any, used: Any, name: str) -> Family:
        columns = _columns(y)
        event = columns[-1][used] if len(y) == len(used) else columns[-1]
        levels = event.cat.categories.tolist() if event.dtype.name == "category" else []
        if len(levels) == 2 and not set(levels) <= {0, 1, 2}:
            return replace(self, codes=(levels[0], levels[1]))
        if codes := _codes(event):
            return replace(self, codes=codes)
        found = some(event.dropna().drop_duplicates())
        if any(map(_codes, columns[:-1])):
            raise ValueError(
                f"The time and the event seem swapped: the last column of {name} has {found}, and "
                "an earlier one only codes of events. Give the time first and the event last."
            )
        raise ValueError(
            f"The event must be 0 and 1, 1 and 2, or false and true, but has {found}. Say which "
            "value is the event, as in Surv(time, status == 2); all others are then censored."
        )

    def code(self, y: Any) -> Floats:
        *times, event = _columns(y)
        event = as_indicator("The event", event, self.codes)
        return np.column_stack([*map(as_numbers, times), event])

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        start, stop, event = _spells(outcome)
        refuse(
            stop, stop < 0, "Times cannot be negative", "Count them from the start of follow-up."
        )
        refuse(stop, stop <= start, "Each stop must be after its start", "Leave out such rows.")
        if not event.any():
            raise ValueError(
                f"There are no events: all {event.size:,} rows are censored, as their event is "
                f"{class_name(self.codes[0])}. Nothing can be learnt about the hazard."
            )
        likelihood, notes = self.likelihood(outcome), []
        if likelihood.slopes(0 * stop)[1].sum() < 1e-9 * outcome.weights.min():
            raise ValueError(
                "No event happens while another row of its stratum is at risk, so no rows can be "
                f"compared. Check the times, or give fewer {option('strata')}."
            )
        if zeros := int(np.sum(stop == 0)):
            notes.append(f"The time is 0 in {counted(zeros, 'row')}. As in R, those are kept.")
        if (idle := np.bincount(outcome.strata, event) == 0).any():
            labels = listing(outcome.levels[idle].tolist())
            notes.append(f"Strata with no events add nothing to the fit: {labels}.")
        return tuple(notes)

    def likelihood(self, outcome: Outcome) -> Partial:
        start, stop, event = _spells(outcome)
        sets = RiskSets(start, stop, event, outcome.strata)
        return Partial(event, outcome.weights, outcome.offset, sets)

    def mean(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def goodness(self, outcome: Outcome, predictor: Floats, intercept: bool) -> Goodness:
        likelihood = self.likelihood(outcome)
        martingale = likelihood.slopes(predictor)[0] / outcome.weights
        deviances = -2 * likelihood.value(np.array([predictor, outcome.offset]))
        return Goodness(self.mean(predictor), martingale, None, *deviances.tolist())

    def score(self, outcome: Outcome, predictor: Floats) -> float:
        """The concordance."""
        return self.likelihood(outcome).sets.concordance(predictor, outcome.weights)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        outcome = self.rows[0]
        events = counted(int(outcome.y[:, -1].sum()), "event")
        meaning = f" (coded {class_name(self.codes[1])})" * (self.codes != (0, 1))
        strata = "" if outcome.levels is None else f" in {len(outcome.levels):,} strata"
        what = f"Cox regression: log hazard of {response}, with {events}{meaning}{strata}"
        return [what], f"concordance {self.parameters['concordance']:.3f}"

    def axes(self) -> tuple[str, str, str]:
        return "relative risk", "events less those expected, a row", "log"

    def refit(self, outcome: Outcome, endog: Any, exog: Any, weighted: bool) -> Any:
        from statsmodels.duration.hazard_regression import PHReg

        if np.ptp(outcome.weights):
            raise ValueError(
                "statsmodels' Cox regression takes no weights. The result's own coef and std_error "
                "are those of the weighted fit."
            )
        start, _, event = _spells(outcome)
        # statsmodels has a row at risk at its very start, and allows no time before 0.
        shift = -start.min(initial=0, where=np.isfinite(start))
        entry = np.nextafter(start + shift, np.inf) if outcome.y.shape[1] == 3 else None
        endog = endog.iloc[:, -2] + shift
        return PHReg(endog, exog, event, entry, outcome.strata, outcome.offset, ties="efron")


def _spells(outcome: Outcome) -> tuple[Floats, Floats, Floats]:
    *start, stop, event = outcome.y.T
    return start[0] if start else np.full(stop.size, -np.inf), stop, event


def _columns(y: Any) -> list[Any]:
    """The times and then the event, as series."""
    count = y.shape[1] if np.ndim(y) == 2 else 0
    if count not in (2, 3) or not hasattr(y, "iloc"):
        example = "Surv(time, event) ~ ."
        how = worded(f'two columns as y, or "{example}"', command="--event", r=example)
        raise ValueError(
            f"{option('family', 'cox')} needs a time and an event for each row, or a start, a stop "
            f"and an event, but y has shape {np.shape(y)}. Give {how}."
        )
    return [y.iloc[:, j] for j in range(count)]


def _codes(event: Any) -> tuple[int, int] | None:
    """As in R, events are coded 0 and 1 unless there is a 2."""
    found = set(event.dropna().unique().tolist())
    return next((codes for codes in ((0, 1), (1, 2)) if found <= set(codes)), None)

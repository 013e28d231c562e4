"""The posterior of the default method, by rounds of screening and of cleaning by sampling.

Chains run on the survivors of screening. After 1, 2, 4, ... rounds their mean residual is screened
again, and if that finds columns that matter, those join and the record starts afresh. A column that
stays screened out gets its probability from its residual score. The rounds end once the chains
agree closely enough.
"""

from dataclasses import dataclass

import numpy as np

from screenclean._progress import track
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import Prior
from screenclean.adaptive.model.screened_out import ScreenedOut
from screenclean.adaptive.model.screening import FEWEST_SURVIVORS, MOST_SURVIVORS, survivors
from screenclean.adaptive.sampler.blocks import Candidates, stacks_of
from screenclean.adaptive.sampler.chains import Chains, Origin, State, chain_count
from screenclean.adaptive.sampler.record import Record, Signs
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.adaptive.start.message_passing import larger_fit
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings

_MOST_CHAINS = 64
# A first fit of more variables than this holds enough noise to pass for weak signals of one size,
# and gets too few sweeps to shed it.
_LARGE = 40
# A variable may be a blend if it has two rivals this close. Effects up to this size are soon found.
_CLOSE, _SOON_FOUND = 0.9, 40
# The most that a round may take, in the units of `Chains.plan` and in sweeps.
_WORK, _MOST_SWEEPS = 6e5, 8
# The `Record.error` that will do in the last round. Earlier ones ask for less in proportion, so
# precision is bought where it is cheap, and more of it with a larger max_iter.
_TOLERANCE = 0.15
# On fewer columns than this, precision is cheaper still.
_FEW_COLUMNS = 40
# A second start is tried after so many rounds, if the expected errors are this share of the picks.
_PATIENCE, _IN_DOUBT = 4, 0.15
# The expected number of signals that may stay screened out: so many, and this share of all.
_FEW, _SHARE = 0.1, 0.005


@dataclass(frozen=True)
class Posterior:
    """`pip` and `mean` have an entry for each variable; `chance` one for each candidate.

    `draws` has the signs of their effects in each sampled model, and `signals` counts each
    model's signals, screened-out ones included. The draws take the `chains` in turn.
    """

    pip: Floats
    mean: Floats
    candidates: Candidates
    chance: Floats
    draws: Signs
    signals: Floats
    chains: int
    sigma: float
    n_iter: int
    settled: bool

    @property
    def columns(self) -> Indices:
        """The survivors of screening."""
        return np.sort(self.candidates.members)


def sample(
    problem: Problem, guide: Guide, settings: Settings, start: Fit | None = None
) -> Posterior:
    """The posterior for a problem. `start` is its `first_fit`, if that is at hand."""
    start, most = start or first_fit(problem, guide, settings), settings.max_iter
    run = _Run(problem, guide, settings, start)
    for n_iter in track(range(1, most + 1), most, "Rounds", settings.progress):
        error = run.sweep()
        done = error < _TOLERANCE * n_iter / most * min(run.passed.size / _FEW_COLUMNS, 1)
        # A fresh start is no use without rounds to sample in.
        time_left = n_iter + 3 <= most
        if done or n_iter.bit_count() == 1 or n_iter == most:
            run.summarise()
            if n_iter == _PATIENCE and time_left and (larger := run.larger_fit(start)):
                run = _Run(problem, guide, settings, larger)
            elif not (time_left and run.widen()) and done:
                break
    return run.posterior(n_iter, error < _TOLERANCE)


class _Run:
    """The chains, and the present estimates for all p columns."""

    def __init__(self, problem: Problem, guide: Guide, settings: Settings, fit: Fit) -> None:
        self.problem, self.guide, self.settings = problem, guide, settings
        self.weights = settings.prior_weights * (problem.design.lengths > 0)
        self.prior = Prior.of(self.weights, problem.capacity, fit, settings.sp, settings.tau)
        if fit.support.size > _LARGE and not (kept := self.prior.believable(fit)).all():
            fit = problem.fit(fit.support[kept])
        self.mean = np.zeros(problem.design.p)
        self.mean[fit.support] = fit.coef
        self.pip = (self.mean != 0).astype(float)
        self.scores, self.rss, self.sigma = fit.scores, fit.rss, fit.sigma
        self.model, self.least = fit.support, FEWEST_SURVIVORS
        # Seeded, and the candidates have a canonical order: the same input gives the same result.
        self.rng = np.random.default_rng(0)
        state = State(
            np.tile(fit.coef, (_MOST_CHAINS, 1)),
            np.full(_MOST_CHAINS, fit.sigma),
            np.tile(self.prior.likely_shares(fit), (_MOST_CHAINS, 1)),
            self.prior.draw_log_odds(np.full(_MOST_CHAINS, fit.support.size), self.rng),
        )
        self._scatter(fit, state)
        self._start(self._screen(), fit.support, state)

    def _scatter(self, fit: Fit, state: State) -> None:
        """Start every other chain without the variables that may be a blend of several signals.

        Such a variable has many close rivals, and shows on its own, so it is soon found again.
        """
        plain = fit.coef * self.problem.scores[fit.support] > fit.coef**2 / 2
        plain &= np.abs(fit.coef) < _SOON_FOUND * fit.sigma
        guide = self.guide.around(self.problem.design, fit.scores / fit.sigma, fit.support)
        blends = plain & ((abs(guide.links[fit.support]) > _CLOSE).sum(axis=1) >= 2)
        if blends.any():
            state.effects[1::2, blends] = 0
            state.shares[1::2] = (state.shares[0] + self.prior.base(state.sigma[:1])) / 2

    def _screen(self) -> Indices:
        z = self.scores / self.sigma
        return survivors(self.problem.design, self.guide, self.settings, z, self.model, self.least)

    def _start(self, passed: Indices, columns: Indices, state: State) -> None:
        """New chains on the columns that `passed`, from a state with effects for `columns`."""
        self.passed, self.record = passed, Record()
        self.candidates = found = Candidates.of(
            self.problem.design, passed, self.problem.scores, self.weights
        )
        count = min(chain_count(passed.size, self.model.size), state.sigma.size)
        effects = np.pad(found.gather(columns, state.effects[:count]), [(0, 0), (0, 1)])
        state = State(effects, state.sigma[:count], state.shares[:count], state.log_odds[:count])
        mean = found.gather(passed, self.mean[None, passed])[0]
        origin = Origin(mean, self.scores[found.columns] * found.signs, self.rss)
        busy = np.bincount(found.leaders, self.pip[found.members]).astype(float)
        stacks = stacks_of(found.gram, busy, self.guide.delta)
        elsewhere = self._screened_out().total
        self.chains = Chains(
            self.problem, self.prior, found, stacks, origin, elsewhere, state, self.rng
        )

    def _screened_out(self) -> ScreenedOut:
        return ScreenedOut(self.prior, self.scores, self.sigma, self.weights, self.passed)

    def sweep(self) -> float:
        """Sample for one round, and return the error that remains."""
        work, sweeps = self.chains.plan(self.settings.nm > 1), self.record.sweeps
        # Short rounds first, since an easy problem needs no more.
        count = max(min(int(_WORK / work), _MOST_SWEEPS, 2 * len(sweeps)), 2)
        sweeps += [self.chains.sweep() for _ in range(count)]
        return self.record.error()

    def summarise(self) -> None:
        """Bring the estimates up to date. Twins' shares all stay with their leader."""
        found, record = self.candidates, self.record
        self.mean = np.zeros(self.problem.design.p)
        self.mean[found.columns] = record.mean("means") * found.signs
        self.sigma, nonzero = float(record.mean("sigma")), np.flatnonzero(self.mean)
        self.scores, self.rss = self.problem.residual(nonzero, self.mean[nonzero])
        self.pip = self._screened_out().chances(record.mean("rates"))
        self.pip[found.columns] = record.mean("chance").clip(0, 1)

    def larger_fit(self, start: Fit) -> Fit | None:
        """Another start, if so much is in doubt that the chains may have missed a crowd."""
        plain = int(np.count_nonzero(self.pip > 0.5))
        if self.settings.nm == 1 or np.minimum(self.pip, 1 - self.pip).sum() < _IN_DOUBT * plain:
            return None
        return larger_fit(self.problem, self.prior, self.weights, start, plain + 1)

    def widen(self) -> bool:
        """Screen the residual, and start afresh if that finds columns that matter."""
        if self.passed.size >= np.count_nonzero(self.weights):
            return False
        inside, outside = self.pip[self.passed], np.delete(self.pip, self.passed)
        enough = _FEW + _SHARE * inside.sum()
        if self.least < MOST_SURVIVORS and np.sort(outside)[-self.least :].sum() > enough:
            self.least *= 2
        # A signal that is new to the model has rivals that nobody has looked for yet.
        arrivals = np.setdiff1d(self.passed[inside > 0.5], self.model).size
        self.model = self.passed[inside > 0.25]
        new = np.setdiff1d(self._screen(), self.passed)
        if not new.size or (self.pip[new].sum() <= enough and arrivals <= 0.05 * self.model.size):
            return False
        state, found = self.chains.state, self.candidates
        state.effects = state.effects[:, :-1] * found.signs
        self._start(np.union1d(self.passed, new), found.columns, state)
        return True

    def posterior(self, n_iter: int, settled: bool) -> Posterior:
        """The result, in which twins share their probability and their effect."""
        found, pip, mean = self.candidates, self.pip, self.mean
        chance, effects = pip[found.columns], mean[found.columns] * found.signs
        share = self.weights[found.members] / found.weights[found.leaders]
        pip[found.members] = chance[found.leaders] * share
        mean[found.members] = effects[found.leaders] * share * found.member_signs
        draws = self.record.all("signs").reshape(-1, chance.size).astype(np.int8)
        signals = self.record.all("signals").ravel()
        chains = self.chains.state.sigma.size
        return Posterior(
            pip, mean, found, chance, draws, signals, chains, self.sigma, n_iter, settled
        )

"""The posterior of the default method, by rounds of screening and of cleaning by sampling.

Chains run on the survivors of screening. After their first round and their last, their mean
residual is screened again, and if that finds columns that matter, those join and the record starts
afresh. A column that stays screened out gets its probability from its residual score. The rounds
end once the chains agree closely enough.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from screenclean._progress import track
from screenclean.adaptive import tuning
from screenclean.adaptive.model.alone import Alone
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.screening import survivors
from screenclean.adaptive.sampler.blocks import Candidates, stacks_of
from screenclean.adaptive.sampler.chains import Chains, Origin, State, chain_count
from screenclean.adaptive.sampler.record import Draws, Record
from screenclean.adaptive.start.factors import beyond_factors
from screenclean.adaptive.start.message_passing import start_from
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings


@dataclass(frozen=True)
class Posterior:
    """`pip` and `mean` have an entry for each variable; `chance` one for each candidate.

    `signals` counts the signals in each of the `draws`, screened-out ones included.
    """

    pip: Floats
    mean: Floats
    candidates: Candidates
    chance: Floats
    draws: Draws
    signals: Floats
    sigma: float
    n_iter: int
    settled: bool

    @property
    def columns(self) -> Indices:
        """The survivors of screening."""
        return np.sort(self.candidates.members)


def sample(problem: Problem, guide: Guide, settings: Settings, start: Fit) -> Posterior:
    """The posterior for a problem, from its first fit."""
    run, most, afresh = _Run(problem, guide, settings, start), settings.max_iter, True
    for n_iter in track(range(1, most + 1), most, "Rounds", settings.progress):
        run.sweep()
        share = n_iter / most * min(run.passed.size / tuning.FEW_COLUMNS, 1)
        tolerance = min(tuning.TOLERANCE * share, tuning.SETTLED)
        done = run.record.precise(tolerance) and not run.record.brief()
        # A fresh start is no use without rounds to sample in.
        afresh = (done or afresh) and n_iter + 3 <= most and run.widen()
        if done and not afresh:
            break
    return run.posterior(n_iter, run.record.precise(tuning.SETTLED))


class _Run:
    """The chains, and the present estimates for all p columns."""

    def __init__(self, problem: Problem, guide: Guide, settings: Settings, fit: Fit) -> None:
        self.problem, self.guide, self.settings = problem, guide, settings
        self.weights = settings.prior_weights * (problem.design.lengths > 0)
        fit, near = beyond_factors(problem, guide.delta, settings, fit)
        fit, self.prior, rates, self.pip = start_from(problem, self.weights, settings, fit)
        self.model, self.mean = fit.support, fit.effects()
        self.scores, self.rss, self.sigma = fit.scores, fit.rss, fit.sigma
        # Seeded, and the candidates have a canonical order: the same input gives the same result.
        self.rng = np.random.default_rng(0)
        log_odds = np.log((self.pip.sum() + 1) / self.prior.p)
        first = (np.array([part]) for part in (fit.coef, fit.sigma, rates / rates.sum(), log_odds))
        self._start(np.union1d(self._screen(), near), fit.support, State(*first))

    def _screen(self) -> Indices:
        z, likely = self.scores / self.sigma, int(np.sum(self.pip > tuning.LEAST_CHANCE))
        return survivors(self.problem.design, self.guide, self.settings, z, self.model, likely)

    def _start(self, passed: Indices, columns: Indices, state: State) -> None:
        """New chains on the columns that `passed`, from a state with effects for `columns`."""
        self.passed, self.record = passed, Record()
        self.candidates = found = Candidates.of(
            self.problem.design, passed, self.problem.scores, self.weights
        )
        mean = found.gather(passed, self.mean[None, passed])[0]
        origin = Origin(mean, self.scores[found.columns] * found.signs, self.rss)
        busy = np.bincount(found.leaders, self.pip[found.members]).astype(float)
        stacks = stacks_of(found.gram, busy, self.guide.delta)
        chains = np.arange(chain_count(stacks, self.model.size)) % state.sigma.size
        effects = np.pad(found.gather(columns, state.effects), [(0, 0), (0, 1)])[chains]
        state = State(effects, state.sigma[chains], state.shares[chains], state.log_odds[chains])
        elsewhere = self._screened_out().total()
        self.chains = Chains(
            self.problem, self.prior, found, stacks, origin, elsewhere, state, self.rng
        )

    def _screened_out(self) -> Alone:
        weights = self.weights.copy()
        weights[self.passed] = 0
        return Alone(self.prior, self.scores, self.sigma, weights)

    def sweep(self) -> None:
        """Sample for one round."""
        affordable = int(tuning.ROUND_WORK / self.chains.plan(self.settings.nm > 1))
        # Short rounds first, since an easy problem needs no more.
        count = max(min(affordable, tuning.ROUND_SWEEPS, 2 * len(self.record)), 2)
        self.record += [self.chains.sweep() for _ in range(count)]

    def _summarise(self) -> None:
        """Bring the estimates up to date. Twins' shares all stay with their leader."""
        found, record = self.candidates, self.record
        self.mean = np.zeros(self.problem.design.p)
        self.mean[found.columns] = record.mean("means") * found.signs
        self.sigma, nonzero = float(record.mean("sigma")), np.flatnonzero(self.mean)
        self.scores, self.rss = self.problem.residual(nonzero, self.mean[nonzero])
        self.pip = self._screened_out().chances(record.mean("rates"))
        self.pip[found.columns] = record.pip()

    def widen(self) -> bool:
        """Screen the residual, and start afresh if that finds columns that matter."""
        self._summarise()
        if self.passed.size >= np.count_nonzero(self.weights):
            return False
        inside = self.pip[self.passed]
        enough = tuning.LEFT_OUT + tuning.LEFT_OUT_SHARE * inside.sum()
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
        self._summarise()
        found, pip, mean = self.candidates, self.pip, self.mean
        chance, effects = pip[found.columns], mean[found.columns] * found.signs
        share = self.weights[found.members] / found.weights[found.leaders]
        pip[found.members] = chance[found.leaders] * share
        mean[found.members] = effects[found.leaders] * share * found.member_signs
        places = np.arange(chance.size), found.columns
        draws = self.record.draws(sparse.csr_array((found.signs, places), (chance.size, pip.size)))
        signals = self.record.all("signals").ravel()
        return Posterior(pip, mean, found, chance, draws, signals, self.sigma, n_iter, settled)

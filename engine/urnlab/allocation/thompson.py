"""Thompson sampling, and Thall and Wathen's tempered form of it.

Source: Thompson (1933); Thall and Wathen (2007).
"""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from urnlab.allocation.bounds import Bounds
from urnlab.allocation.hooks import Quickened, WeighsByQuadrature
from urnlab.allocation.posteriors import BetaPrior, given_prior, posterior_view
from urnlab.allocation.rule import Rule
from urnlab.allocation.situation import Situation
from urnlab.allocation.views import PosteriorView, Quantity
from urnlab.arrays import Floats, Mask, equal_unless, first_trial, normalise
from urnlab.errors import InputError
from urnlab.numerics.beta_posteriors import (
    FAINT,
    LEAST_CHANCE,
    BetaPosteriors,
    prior_shapes,
)
from urnlab.numerics.beta_race import BetaRace, log_faint_chance, with_one_prior
from urnlab.numerics.beta_recursion import BetaRecursion
from urnlab.numerics.posteriors import Prior
from urnlab.outcomes import having
from urnlab.outcomes.outcome import HasPosterior
from urnlab.outcomes.tally import Responses
from urnlab.schema.allowed import Allowed, between
from urnlab.setting.setting import Setting

_PROGRESSIVE = "progressive"
_CONTROL_RULES = ("sqrt", "match")
_TIE = 1e-9
_LONG_HOLD = 40
"""Patients for whom one quadrature of two arms is cheaper than a step for each."""
_MOST_ARMS_BY_STEPS = 10

_State = BetaRace | BetaRecursion | None


class Thompson(Rule[_State], Quickened, WeighsByQuadrature):
    """Allocate to each arm by the posterior probability that it is the best.

    Weights are in proportion to Pr(best)^power. Binary arms keep that probability by an exact step
    for each response, unless a quadrature at each update is cheaper.
    """

    name: ClassVar[str] = "thompson"
    outcomes: ClassVar[tuple[str, ...]] = having(HasPosterior)

    power: Annotated[
        float | Literal["progressive"],
        Allowed(
            f'a number from 0 to 100, or "{_PROGRESSIVE}"',
            lambda power: power == _PROGRESSIVE or 0 <= power <= 100,
            choices=(_PROGRESSIVE,),
        ),
    ] = Field(
        default=1.0,
        description="Pr(best) is raised to this: 0 is equal chances, and 0.5 a gentler tilt. "
        "Thall and Wathen's progressive power grows from 0 to 0.5 over the trial.",
    )
    prior: BetaPrior = (1, 1)
    control_share: Annotated[
        float | Literal["sqrt", "match"] | None,
        Allowed(
            'a number above 0 and below 1, "sqrt" or "match"',
            lambda share: share in _CONTROL_RULES or 0 < share < 1,
            choices=_CONTROL_RULES,
        ),
    ] = Field(
        default=None,
        description="The control's probability: fixed; sqrt for 1/(1 + √m), with m other arms "
        "open; or match for that of the leading one. By default it adapts too.",
    )
    information: Annotated[bool, Allowed("true or false")] = Field(
        default=False,
        description="Weigh an arm by √(Pr(best) × its posterior variance ÷ (its patients + 1)), "
        "which favours those that there is more to learn about.",
    )
    suspend_below: Annotated[float, between(0, 1)] = Field(
        default=0.0,
        description="An arm whose probability is below this gets nobody until the next update.",
    )

    @property
    def beta_prior(self) -> Prior:
        return self.prior

    def start(self, setting: Setting, width: int) -> _State:
        if not self._takes_steps(setting):
            return None
        kind = BetaRace if setting.arms == 2 else BetaRecursion
        return kind.start(self.prior, setting.arms, width)

    def weigh_arms(self, state: _State, now: Situation) -> Floats:
        blurs = self._floors_faint(now)
        if isinstance(state, BetaRecursion) and self.power == 1 and not self.information:
            rates = BetaPosteriors(now.tally.successes, now.tally.failures, self.prior, now.patient)
            weights = state.best(rates.blurred() if blurs else rates, now.open_arms)
        else:
            weights = self._tilted(*self._log_best(state, now, blurs), now)
        self._weigh_control(weights, now)
        while self.suspend_below and (suspended := self._next_to_suspend(weights)).any():
            weights[self._adapting] *= ~suspended
            self._weigh_control(weights, now)
        return weights

    def among_settled(self, now: Situation) -> Situation:
        """A platform as Pr(best) sees it: without the arms that are short of their burn-in."""
        settled = now.only_open(now.tally.allocated >= self.burn_in)
        settled[0] |= ~settled.any(axis=0)
        return replace(now, open_arms=settled)

    def weigh_with_newcomers(self, state: _State, now: Situation) -> Floats:
        """Those arms have what equal Pr(best) would give them, and the others share the rest."""
        is_fixed = now.only_open(now.tally.allocated < self.burn_in)
        if not is_fixed.any():
            return self.weigh_arms(state, now)
        settled = self.among_settled(now)
        weights = self._tilted(*self._log_best(state, settled, self._floors_faint(now)), settled)
        level = self._tilted(np.zeros(weights.shape), self._is_ready(now), now)
        self._weigh_control(level, now)
        is_fixed[0] |= self.control_share not in (None, "match")
        fixed = normalise(now.only_open(equal_unless(level.max(axis=0) > 0, level))) * is_fixed
        while True:
            if self.control_share == "match":
                weights[0] = np.maximum(weights[1:].max(axis=0), LEAST_CHANCE)
            free = weights * ~is_fixed
            free *= (1 - fixed.sum(axis=0)).clip(0) / np.maximum(free.sum(axis=0), LEAST_CHANCE)
            if not (suspended := self._next_to_suspend(fixed + free, ~is_fixed)).any():
                return np.asarray(fixed + free)
            weights[self._adapting] *= ~suspended

    def observe(self, state: _State, responses: Responses, now: Situation) -> None:
        if state:
            success = now.setting.succeeded(responses.outcome)
            state.update(self.prior, now.tally.successes, now.tally.known, responses.known, success)

    def view(self, state: _State, now: Situation) -> PosteriorView:
        logs, ready = self._log_best(state, now)
        best = np.where(ready, now.only_open(np.exp(logs)), np.nan)
        chance = Quantity("best", "Pr(best)", first_trial(best), is_share=True)
        return posterior_view(self.prior, now, chance)

    def gives_every_arm_a_chance(self) -> bool:
        return not self.suspend_below

    def is_enumerable(self, setting: Setting) -> bool:
        return True

    def nanoseconds(self, setting: Setting) -> float:
        if setting.kind.is_censored:
            look = setting.kind_as(HasPosterior).look_nanoseconds(setting.arms, 0, False, False)
            return 30 + look / self.update_every
        if setting.arms == 2:
            return 40 if setting.binary else 30 + 100 / self.update_every
        # A batch's trials share fewer of their counts the longer they are.
        size = setting.patients + setting.arms * float(np.mean(self.prior)) * 2
        each = (100 + size + 10 * math.sqrt(size)) if setting.binary else 1500
        return setting.arms * (5 + min(each, 100 * math.sqrt(size) + 1500) / self.update_every)

    def nanoseconds_now(self, setting: Setting) -> float:
        if setting.kind.is_censored:
            return 30 + 300 / self.update_every if setting.arms == 2 else self.nanoseconds(setting)
        if self._takes_steps(setting):
            return _step_nanoseconds(setting.arms)
        return self._quadrature_nanoseconds(setting)

    def idle_keys(self, arms: int | None) -> list[str]:
        if arms == 2 and self.control_share is not None:
            keys = "power", "prior", "information", "suspend_below"
            return self.unheeded(keys, "with two arms control_share fixes both")
        return self.unheeded(("prior", "information"), "power is 0") if self.power == 0 else []

    def check(self, setting: Setting) -> None:
        super().check(setting)
        setting.require_prior(given_prior(self, setting))
        setting.kind.require_meaning("information", self.information)
        if self.suspend_below and Bounds.of(self, setting.arms):
            problem = "gives an arm no chance, so it cannot go with a floor or a cap. Keep one."
            raise InputError.at("suspend_below", problem, self.suspend_below)
        if not isinstance(self.control_share, float) or isinstance(self.floor, tuple):
            return
        least, most = self.floor, 1 - self.floor * (setting.arms - 1)
        if not least - 1e-12 <= self.control_share <= most + 1e-12:
            problem = f"must be from {least:g} to {most:g}, to leave every arm its floor."
            raise InputError.at("control_share", problem, self.control_share)

    @property
    def _adapting(self) -> slice:
        return slice(self.control_share is not None, None)

    def _takes_steps(self, setting: Setting) -> bool:
        if not setting.binary or setting.arms > _MOST_ARMS_BY_STEPS:
            return False
        if setting.arms == 2:
            return self.update_every < _LONG_HOLD
        return _step_nanoseconds(setting.arms) < self._quadrature_nanoseconds(setting)

    def _quadrature_nanoseconds(self, setting: Setting) -> float:
        """For each patient. A batch's trials share fewer of their counts the longer they are."""
        if setting.binary:
            each = min(100 + setting.patients + 10 * math.sqrt(setting.patients), 2500)
        else:
            each = 50 if setting.arms == 2 else 800
        return setting.arms * (each + 30) / self.update_every

    def _floors_faint(self, now: Situation) -> bool:
        """Whether an arm with a faint Pr(best) is sure to get its floor, whatever the digits."""
        if not self.floor or self.control_share is not None or self.information or self.cap != 1:
            return False
        least = self.floor if isinstance(self.floor, float | int) else min(self.floor)
        return bool((2 * FAINT * now.setting.arms) ** self._power(now) < least)

    def _tilted(self, logs: Floats, ready: Mask | bool, now: Situation) -> Floats:
        """The weights that log Pr(best) gives."""
        if self.information:
            is_ready = now.only_open(np.asarray(ready))
            to_learn = np.where(is_ready, self._variances(now) / (now.tally.allocated + 1), 1)
            logs = (logs + np.log(to_learn)) / 2
        adapting = logs[self._adapting]
        adapting -= adapting.max(axis=0)  # so that no power underflows for every arm at once
        adapting *= self._power(now)
        return now.only_open(np.exp(np.maximum(logs, math.log(LEAST_CHANCE))))

    def _is_ready(self, now: Situation) -> Mask:
        """The trials in which every open arm has a posterior."""
        lacking = ~now.setting.kind_as(HasPosterior).has_posterior(now.tally)
        return np.asarray(~now.only_open(lacking).any(axis=0))

    def _weigh_control(self, weights: Floats, now: Situation) -> None:
        share, others = self.control_share, weights[1:]
        if share is None:
            return
        if share == "match":
            weights[0] = others.max(axis=0)
        elif isinstance(share, str):
            rivals = now.only_open(np.ones((len(weights), 1)))[1:].sum(axis=0)
            weights[0] = others.sum(axis=0) / np.sqrt(np.maximum(rivals, 1))
        else:
            weights[0] = others.sum(axis=0) * share / (1 - share)
        if now.open_arms is not None:
            weights[0] *= now.open_arms[0]

    def _next_to_suspend(self, weights: Floats, among: Mask | bool = True) -> Mask:
        """The adapting arms with the least chance, if it is too small and some other has more."""
        chances = (normalise(equal_unless(weights.max(axis=0) > 0, weights)) * among)[
            self._adapting
        ]
        least = np.where(chances > 0, chances, np.inf).min(axis=0)
        is_least = (chances > 0) & (chances <= least * (1 + _TIE))
        is_behind = chances * (1 + _TIE) < chances.max(axis=0)
        return np.asarray(is_least & is_behind & (least * (1 + _TIE) < self.suspend_below))

    def _variances(self, now: Situation) -> Floats:
        """The posterior variance of each arm's rate or mean."""
        if not now.setting.binary:
            return now.tally.squared_errors
        a, b = prior_shapes(self.prior) + np.array([now.tally.successes, now.tally.failures])
        return np.asarray(a * b / ((a + b) ** 2 * (a + b + 1)))

    def _power(self, now: Situation) -> float:
        if isinstance(self.power, str):
            return (now.patient - 1) / (2 * now.setting.planned)
        return self.power

    def _log_best(
        self, state: _State, now: Situation, blurs: bool = False
    ) -> tuple[Floats, Mask | bool]:
        """log Pr(best), and the trials that have the responses for it. Elsewhere arms are equal."""
        if isinstance(state, BetaRace):
            prior, successes, known = with_one_prior(
                self.prior, now.tally.successes, now.tally.known
            )
            mirrored = replace(state, beats_first=1 - state.beats_first)
            first = mirrored.log_chances(prior, successes[::-1], known[::-1])
            return np.vstack([first, state.log_chances(prior, successes, known)]), True
        outcome = now.setting.kind_as(HasPosterior)
        posteriors, ready = outcome.posteriors(now.tally, self.prior, now.patient)
        posteriors = posteriors.blurred() if blurs else posteriors
        if isinstance(posteriors, BetaPosteriors):
            if state:
                return np.log(np.maximum(state.best(posteriors, now.open_arms), LEAST_CHANCE)), True
            if now.setting.arms == 2:
                return _log_best_of_two(posteriors), True
        ready = self._is_ready(now) if now.setting.platform else ready
        best = np.where(ready, posteriors.best(now.open_arms), 1 / now.setting.arms)
        return np.log(np.maximum(best, LEAST_CHANCE)), ready


def _log_best_of_two(rates: BetaPosteriors) -> Floats:
    """A series gives a faint probability more cheaply than a quadrature, and beyond underflow."""
    best = rates.blurred().best()
    logs: Floats = np.log(best)
    if (faint := best < rates.faint).any():
        a, b = rates.shapes
        logs[faint] = log_faint_chance(a[faint], b[faint], a[::-1][faint], b[::-1][faint])
    return logs


def _step_nanoseconds(arms: int) -> float:
    return 40 if arms == 2 else 25 * arms + 2**arms * (5 + arms)

"""Responses, and the running sums that are kept of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from urnlab.arrays import Array, Covariates, Floats, Ints, Mask, divide
from urnlab.work.snapshot import recreatable


@recreatable
@dataclass
class Responses:
    """At most one response for each trial, with what was recorded when its patient enrolled.

    Attributes:
        patient: The patient's number, from 1.
        chosen: The patient's arm. No arm is marked in a trial that has no response this time.
        outcome: The response on its own scale; booleans for a binary outcome.
        missing: Where the response will never be known; None if that cannot happen.
        chance: The recorded allocation probability of the patient's arm, if the rule asks for it.
        receipt: Whatever the rule returned when it assigned the patient.
    """

    patient: int | Ints
    chosen: Mask
    outcome: Array
    missing: Mask | None
    covariates: Covariates
    chance: Floats | None = None
    receipt: Array | None = None

    @cached_property
    def known(self) -> Mask:
        """`chosen`, without the responses that are missing."""
        return self.chosen if self.missing is None else self.chosen & ~self.missing

    def only(self, trials: Mask) -> Self:
        """These responses in some trials, and none in the others."""
        return replace(self, chosen=self.chosen & trials)


@recreatable
@dataclass
class ResponseCounts:
    """Several binary responses in each trial, summed by arm.

    Attributes:
        patient: The last of their patients, if they fall due in turn.
    """

    patient: int
    known: Ints
    events: Ints


@dataclass
class Tally(ABC):
    """The sufficient statistics of each arm in each trial. A kind of outcome says what they are.

    Counts are 32-bit for speed: make them floats before multiplying two of them.

    Attributes:
        allocated: Patients assigned.
        known: Responses known.
        events: Responses of 1, under an outcome that has events.
    """

    higher_is_better: bool
    allocated: Ints
    known: Ints
    events: Ints

    @classmethod
    def empty(cls, arms: int, width: int, higher_is_better: bool) -> Self:
        """The tally of trials that have not begun."""
        return cls(higher_is_better, *np.zeros((3, arms, width), dtype=np.int32))

    @property
    def arms(self) -> int:
        """The number of arms."""
        return len(self.allocated)

    @property
    def width(self) -> int:
        """The number of trials."""
        return int(self.allocated.shape[-1])

    @property
    def direction(self) -> int:
        """The sign that makes a better response a larger one."""
        return 1 if self.higher_is_better else -1

    @property
    def successes(self) -> Ints:
        """Known binary responses of the better kind."""
        return self.events if self.higher_is_better else self.known - self.events

    @property
    def failures(self) -> Ints:
        """Known binary responses of the worse kind."""
        return self.known - self.events if self.higher_is_better else self.events

    @property
    @abstractmethod
    def totals(self) -> Array:
        """The sum of each arm's known responses."""

    @property
    @abstractmethod
    def benefits(self) -> Array:
        """The sum of each arm's responses, turned so that more is better."""

    @property
    @abstractmethod
    def means(self) -> Floats:
        """Each arm's mean response, or NaN with none known."""

    @property
    @abstractmethod
    def variances(self) -> Floats:
        """Each arm's sample variance, or NaN with fewer than two responses."""

    @property
    def squared_errors(self) -> Floats:
        """The estimated variance of each arm's mean."""
        return divide(self.variances, self.known)

    @property
    def merits(self) -> Floats:
        """How good each arm looks: more is better, and NaN is not known."""
        return self.direction * self.means

    @property
    def completed(self) -> Ints:
        """The responses that are known in full."""
        return self.known

    @property
    def counts(self) -> dict[str, Ints]:
        """The counts that a real trial's rows give for each arm, by metric."""
        return {"patients": self.allocated, "missing": self.allocated - self.known}

    def of_arms(self, arms: slice) -> Self:
        """A view of some of the arms."""
        return type(self)(self.higher_is_better, *(each[arms] for each in self._arrays))

    def of_trials(self, trials: Ints | slice) -> Self:
        """Some of the trials."""
        return type(self)(self.higher_is_better, *(each[..., trials] for each in self._arrays))

    def set_trials(self, trials: Ints | slice, other: Self) -> None:
        """Replace some of the trials."""
        for own, others in zip(self._arrays, other._arrays, strict=True):
            own[..., trials] = others

    def mapped(self, change: Callable[..., Array], *others: Self) -> Self:
        """The tally whose every array is made from this one's, and any others'."""
        alike = zip(self._arrays, *(other._arrays for other in others), strict=True)
        return type(self)(self.higher_is_better, *(change(*each) for each in alike))

    def pooled(self, kept: Mask) -> Self:
        """The sum of the parts that are kept, where its arrays have parts on a first axis."""
        return self.mapped(lambda each: (each * kept).sum(axis=0, dtype=each.dtype))

    def count_at(self, cells: Ints, responses: Responses) -> None:
        """Add responses that are given as on one arm, each to its cell of the flattened arrays."""
        own = self.mapped(lambda each: each.take(cells)[None])
        own.count_responses(responses)
        for whole, part in zip(self._arrays[1:], own._arrays[1:], strict=True):
            whole.reshape(-1)[cells] = part[0]

    @property
    def _arrays(self) -> list[Array]:
        return list(vars(self).values())[1:]

    def count_patients(self, chosen: Mask) -> None:
        """Add one patient to each trial's chosen arm."""
        self.allocated += chosen

    @abstractmethod
    def count_responses(self, responses: Responses) -> None:
        """Add the responses that are known."""

    @abstractmethod
    def fill(self, arm: int, responses: Floats) -> None:
        """Take all of an empty arm's responses at once. There is at least one."""


@recreatable
@dataclass
class MomentTally(Tally):
    """For responses that are numbers: Welford's running mean, and sum of squared deviations."""

    centre: Floats
    spread: Floats

    @classmethod
    def empty(cls, arms: int, width: int, higher_is_better: bool) -> Self:
        counts = np.zeros((3, arms, width), dtype=np.int32)
        return cls(higher_is_better, *counts, *np.zeros((2, arms, width)))

    @property
    def totals(self) -> Array:
        return self.centre * self.known

    @property
    def benefits(self) -> Array:
        return self.direction * self.totals

    @property
    def means(self) -> Floats:
        return np.where(self.known > 0, self.centre, np.nan)

    @property
    def variances(self) -> Floats:
        return divide(self.spread, np.maximum(self.known - 1, 0))

    def pooled(self, kept: Mask) -> Self:
        whole, known = super().pooled(kept), self.known * kept
        # From one part's mean, so that equal responses leave a spread of exactly 0.
        origin = np.where(known > 0, self.centre, -np.inf).max(axis=0)
        origin[whole.known == 0] = 0
        whole.centre = origin + (known * (self.centre - origin)).sum(0) / np.maximum(whole.known, 1)
        whole.spread += (known * (self.centre - whole.centre) ** 2).sum(axis=0)
        return whole

    def count_responses(self, responses: Responses) -> None:
        known = responses.known
        self.known += known
        deviation = (responses.outcome - self.centre) * known
        self.centre += deviation / np.maximum(self.known, 1)
        self.spread += deviation * (responses.outcome - self.centre)

    def fill(self, arm: int, responses: Floats) -> None:
        shifted = responses - responses[0]  # so that equal ones leave a spread of exactly 0
        self.known[arm], self.centre[arm] = len(responses), responses[0] + shifted.mean()
        self.spread[arm] = ((shifted - shifted.mean()) ** 2).sum()

"""Pr(best) and margin probabilities for hazards with independent gamma posteriors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from urnlab.arrays import Floats, Ints, Mask, normalise, slices
from urnlab.numerics.beta_posteriors import LEAST_CHANCE

_LOG_TAIL = 25.0
"""A tail whose logarithm is below minus this is left out of an integral."""
_WIDTH = 14.0
_STEP = 0.035
_NODES_IN_STEPS_OF = 8
_CACHED_CELLS = 2**15


@dataclass(frozen=True)
class GammaPosteriors:
    """The arms' hazards in many trials. An arm's advantage is 1 less its hazard ratio.

    Attributes:
        lowest_is_best: False if the event is a good one, which turns each ratio over.
    """

    shapes: Floats
    rates: Floats
    lowest_is_best: bool

    def of(self, trials: Ints | slice) -> Self:
        """The posteriors in some of the trials."""
        return replace(self, shapes=self.shapes[:, trials], rates=self.rates[:, trials])

    def blurred(self) -> Self:
        """The same. Here a tiny probability costs no more than another."""
        return self

    def beyond(self, margin: float) -> Floats:
        """Each later arm's probability of an advantage over the first that is above a margin."""
        return self._ratio_below(1 - margin, self.lowest_is_best)

    def short_of(self, margin: float) -> Floats:
        """The same, for one below it."""
        return self._ratio_below(1 / (1 - margin), not self.lowest_is_best)

    def within(self, margin: float, open_arms: Mask) -> Floats:
        """Equivalence, which has no meaning on this scale, and is refused before a trial."""
        raise TypeError("hazards have no equivalence margin")

    def best(self, open_arms: Mask | None = None) -> Floats:
        """Each arm's probability of being the best of the open arms; 0 for the others."""
        is_open = np.ones(self.shapes.shape, dtype=bool) if open_arms is None else open_arms
        chances = self._best_of_two() if len(self.shapes) == 2 else self._best_of_many(is_open)
        return normalise(np.maximum(chances, LEAST_CHANCE) * is_open)

    def _ratio_below(self, ratio: float, over_first: bool) -> Floats:
        """The probability that each later hazard over the first, or its inverse, is below this."""
        top, bottom = (slice(1, None), slice(1))[:: 1 if over_first else -1]
        x = ratio * self.rates[top] / (ratio * self.rates[top] + self.rates[bottom])
        return np.asarray(scipy.special.betainc(self.shapes[top], self.shapes[bottom], x))

    def _best_of_two(self) -> Floats:
        """One tail serves both arms: the one past the mean, which alone can be tiny."""
        means = self.shapes / self.rates
        is_higher = means > means[::-1]
        is_higher[0] = ~is_higher[1]
        shape, other_shape = np.where(is_higher[0], self.shapes, self.shapes[::-1])
        rate = np.where(is_higher[0], *self.rates)
        tail = scipy.special.betainc(shape, other_shape, rate / self.rates.sum(axis=0))
        return np.asarray(np.where(is_higher == self.lowest_is_best, tail, 1 - tail))

    def _best_of_many(self, is_open: Mask) -> Floats:
        """The trapezoid rule in t, where the log hazard is an end ± scale·sinh t.

        Past that end some arm is sure to be better. Only a wide posterior has mass far from it, so
        the steps can grow.
        """
        sign, spread = -1 if self.lowest_is_best else 1, _LOG_TAIL / self.shapes
        below = spread + np.sqrt(2 * spread)  # Chernoff's bounds, about the log of the mean
        ends = sign * (np.log(self.shapes / self.rates) + np.array([-below, np.log1p(below)]))
        start, end = np.sort(ends, axis=0).max(axis=1, where=is_open, initial=-np.inf)
        scale = _WIDTH / np.sqrt(self.shapes.max(axis=0, where=is_open, initial=1))
        length = np.arcsinh((end - start) / scale)
        # A small shape has a sharp upper edge, which then lies far from the start.
        step = _STEP if self.lowest_is_best else np.minimum(_STEP, 0.4 / (end - start))
        nodes = _NODES_IN_STEPS_OF * np.ceil((length / step + 1) / _NODES_IN_STEPS_OF)

        chances = np.empty(self.shapes.shape)
        for count in np.unique(nodes).astype(int):
            alike = np.flatnonzero(nodes == count)
            for some in slices(len(alike), _CACHED_CELLS // (len(chances) * count)):
                trials = alike[some]
                t = length[trials, None] * np.linspace(0, 1, count)
                logs = sign * (start[trials, None] + scale[trials, None] * np.sinh(t))
                terms = self.of(trials)._being_best_at(logs, is_open[:, trials])
                chances[:, trials] = (terms * np.cosh(t)).sum(axis=-1)
        return np.asarray(chances * scale * length / (nodes - 1))

    def _being_best_at(self, logs: Floats, is_open: Mask) -> Floats:
        """Each arm's density at these log hazards, times the chance that the others are worse."""
        shapes, logs = self.shapes[..., None], logs + np.log(self.rates[..., None])
        scaled = np.exp(logs)
        densities = np.exp(shapes * logs - scaled - scipy.special.gammaln(shapes))
        worse = scipy.special.gammaincc if self.lowest_is_best else scipy.special.gammainc
        factors = np.maximum(worse(shapes, scaled), LEAST_CHANCE)
        densities[~is_open], factors[~is_open] = 0, 1
        return np.asarray(densities * (factors.prod(axis=0) / factors))

"""From the vector that a search moves to the value of each rate in each period."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from mortlib.core.arrays import Array, Flags, Floats, Namespace
from mortlib.core.terms import FixedTerm, LinearTerm, Term

Rates: TypeAlias = Mapping[str, Array]
"""Each rate by name, with periods on the last axis."""


class Parameters:
    """All the terms of a model, laid end to end in one vector, ``theta``."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = {term.name: term for term in terms}
        each = [term.coefficients for term in terms]
        ends = list(accumulate(map(len, each), initial=0))
        self.slices = {term.name: slice(ends[i], ends[i + 1]) for i, term in enumerate(terms)}
        self.coefficients = [coefficient for part in each for coefficient in part]
        self.lower, self.upper = np.reshape([c.limits for c in self.coefficients], (-1, 2)).T

    def rates(self, theta: Array, xp: Namespace = np) -> dict[str, Array]:
        """Every rate in every period."""
        return {
            name: term.values(theta[..., self.slices[name]], xp)
            for name, term in self.terms.items()
        }

    def extras(self, theta: Array) -> dict[str, Array]:
        """The reportable coefficients of every term."""
        parts = (term.extras(theta[..., self.slices[name]]) for name, term in self.terms.items())
        return {name: value for part in parts for name, value in part.items()}

    def starts(self, rough: Mapping[str, Any]) -> list[Floats]:
        """Starting vectors from a rough value, or one for each period, of every free rate.

        With sparse data an effect of a covariate can have a peak of each sign, so each is also
        started from either side.
        """
        parts = [
            term.start(np.broadcast_to(rough[name], term.applies.shape))
            for name, term in self.terms.items()
            if not isinstance(term, FixedTerm)
        ]
        first = np.clip(np.concatenate(parts), self.lower, self.upper)
        linear = [self.slices[n] for n, term in self.terms.items() if isinstance(term, LinearTerm)]
        effects = [i for part in linear for i in range(part.start + 1, part.stop)]
        return [first, *(first + x * np.eye(len(first))[i] for i in effects for x in (-1.5, 1.5))]

    def run_off(self, theta: Floats) -> Flags:
        """Which coefficients sit on a limit that stands in for infinity."""
        lowest, highest = np.transpose([c.range for c in self.coefficients])
        below = (theta <= self.lower) & (self.lower > lowest)
        return np.asarray(below | ((theta >= self.upper) & (self.upper < highest)))

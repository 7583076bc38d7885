"""From the vector that a search moves to the value of each rate in each period."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mortlib.core.arrays import Array, Flags, Floats, Ints, Namespace
from mortlib.core.scales import Scale

Rates: TypeAlias = Mapping[str, Array]
"""Each rate by name, with periods on the last axis."""


class Coefficient(NamedTuple):
    """One element of the search vector."""

    words: str
    """What to call it in a message, such as ``M for 1998``."""
    limits: tuple[float, float]
    """Where the search stops."""
    range: tuple[float, float]
    """What is possible. A limit short of this stands in for infinity."""


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """One rate of a model, and the way it varies."""

    name: str
    scale: Scale
    periods: Sequence[Any]
    applies: Flags
    """The periods in which the rate has any part in the likelihood."""
    description: str

    @property
    @abstractmethod
    def coefficients(self) -> list[Coefficient]:
        """The term's part of the search vector."""

    @abstractmethod
    def values(self, beta: Array, xp: Namespace) -> Array:
        """The rate in each period."""

    @abstractmethod
    def start(self, rough: Floats) -> Floats:
        """Coefficients that come near a rough value of the rate in each period."""

    def extras(self, beta: Array) -> dict[str, Array]:
        """Coefficients that are worth reporting in their own right."""
        return {}

    @property
    def extra_scales(self) -> dict[str, Scale]:
        """The name and kind of each extra."""
        return {}


@dataclass(frozen=True, eq=False)
class FixedTerm(Term):
    """A rate that is taken as known."""

    known: Floats

    @property
    def coefficients(self) -> list[Coefficient]:
        return []

    def values(self, beta: Array, xp: Namespace) -> Array:
        return self.known + beta.sum(axis=-1, keepdims=True)  # adds 0, in the shape of the batch

    def start(self, rough: Floats) -> Floats:
        return np.empty(0)


@dataclass(frozen=True, eq=False)
class GroupTerm(Term):
    """A rate that takes one value in each group of periods.

    The values themselves are searched, not their logs, so a fit can reach 0 exactly.
    """

    group: Ints
    group_words: Sequence[str]
    ceiling: float | None = None
    """Where the search stops, if the usual limit for one period does not suit."""

    @property
    def coefficients(self) -> list[Coefficient]:
        lowest, highest = self.scale.search_range
        limits = lowest, self.ceiling or highest
        return [
            Coefficient(f"{self.name} {words}".strip(), limits, self.scale.range)
            for words in self.group_words
        ]

    def values(self, beta: Array, xp: Namespace) -> Array:
        return beta[..., self.group]

    def start(self, rough: Floats) -> Floats:
        groups = self.group[self.applies]
        return np.asarray(np.bincount(groups, rough[self.applies]) / np.bincount(groups))


@dataclass(frozen=True, eq=False)
class EffortTerm(Term):
    """A rate in proportion to effort. The search moves the rate at the mean effort."""

    effort: Floats

    @property
    def coefficients(self) -> list[Coefficient]:
        words = f"{self.name} at the mean effort"
        return [Coefficient(words, self.scale.search_range, self.scale.range)]

    def values(self, beta: Array, xp: Namespace) -> Array:
        return beta * (self.effort / self.effort.mean())

    def start(self, rough: Floats) -> Floats:
        return np.array([rough[self.applies].mean()])

    def extras(self, beta: Array) -> dict[str, Array]:
        return {f"{self.name}:q": beta / self.effort.mean()}

    @property
    def extra_scales(self) -> dict[str, Scale]:
        return {f"{self.name}:q": Scale.RATE}


@dataclass(frozen=True, eq=False)
class LinearTerm(Term):
    """A rate whose log, or a probability whose logit, is linear in covariates.

    The search works on standardised covariates; the extras are in the user's units.
    """

    covariate_names: Sequence[str]
    covariates: Floats

    @cached_property
    def design(self) -> Floats:
        """A column of ones, then each covariate in standard deviations from its mean."""
        standard = (self.covariates - self.covariates.mean(axis=0)) / self.covariates.std(axis=0)
        return np.column_stack([np.ones(len(standard)), standard])

    @property
    def coefficients(self) -> list[Coefficient]:
        anything = Scale.COEFFICIENT.range
        highest = 15.0 if self.scale.is_probability else np.log(self.scale.search_range[1])
        return [
            Coefficient(f"the overall level of {self.name}", (-15.0, highest), anything),
            *(
                Coefficient(f"the effect of {name} on {self.name}", (-10.0, 10.0), anything)
                for name in self.covariate_names
            ),
        ]

    def values(self, beta: Array, xp: Namespace) -> Array:
        linear = beta @ self.design.T
        return 1 / (1 + xp.exp(-linear)) if self.scale.is_probability else xp.exp(linear)

    def start(self, rough: Floats) -> Floats:
        level = rough[self.applies].mean()
        intercept = np.log(level / (1 - level) if self.scale.is_probability else level)
        return np.array([intercept, *np.zeros(len(self.covariate_names))])

    def extras(self, beta: Array) -> dict[str, Array]:
        slopes = beta[..., 1:] / self.covariates.std(axis=0)
        centre = (slopes * self.covariates.mean(axis=0)).sum(axis=-1, keepdims=True)
        each = [slopes[..., i : i + 1] for i in range(len(self.covariate_names))]
        return dict(zip(self.extra_scales, [beta[..., :1] - centre, *each], strict=True))

    @property
    def extra_scales(self) -> dict[str, Scale]:
        names = ["intercept", *self.covariate_names]
        return {f"{self.name}:{name}": Scale.COEFFICIENT for name in names}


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

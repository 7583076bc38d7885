"""Posterior draws, exact or from the sampler, kept within any bound that the model sets."""

from collections.abc import Callable
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from mortlib.bayes import nuts
from mortlib.bayes.diagnostics import prior_doubts
from mortlib.bayes.priors import Priors
from mortlib.core.arrays import Flags, Floats
from mortlib.errors import DataError, MortlibWarning, PriorWarning
from mortlib.inference.problem import Problem

STRAINED = 0.025
"""A bound that keeps less than this share of the draws is at odds with the data."""
LEAST_EXACT, LEAST_SAMPLED = 0.002, 0.05
"""The smallest shares that are worth waiting for."""


class Draws(NamedTuple):
    """Draws of a model's vector, by chain and draw, and what to say of them."""

    theta: Floats
    statistics: dict[str, Any] | None
    doubts: list[MortlibWarning]
    kept: float
    """The share of all draws that lay within the bound."""


def posterior_draws(
    priors: Priors, settings: nuts.Settings, rng: np.random.Generator, exact: bool
) -> Draws:
    """Exact draws if the priors are the conjugate ones, and otherwise the sampler's."""
    problem = priors.problem
    if not exact or problem.conjugate is None:
        return _sampled(priors, settings, rng)
    conjugate, defaults = problem.conjugate, [prior.chosen for prior in priors.each]
    count = settings.chains * settings.draws
    theta, kept = within_bound(problem, lambda size: conjugate(defaults, rng, size), count)
    doubts: list[MortlibWarning] = []
    if problem.bound is not None and kept < STRAINED:
        doubts.append(PriorWarning(_strain(problem, kept, "so the bound decides the answer")))
    return Draws(theta.reshape(settings.chains, settings.draws, -1), None, doubts, kept)


def within_bound(
    problem: Problem, draw: Callable[[int], Floats], count: int
) -> tuple[Floats, float]:
    """``count`` independent rows that respect the bound, and the share of all rows that do."""
    if problem.bound is None:
        return draw(count), 1.0
    parts, found, tried = [], 0, 0
    while found < count:
        theta = draw(max(count, 10_000))
        parts.append(theta[_allowed(problem, theta)])
        found, tried = found + len(parts[-1]), tried + len(theta)
        if found < LEAST_EXACT * tried:
            raise DataError(_strain(problem, found / tried, "which is too few to go on"))
    return np.concatenate(parts)[:count], found / tried


def _sampled(priors: Priors, settings: nuts.Settings, rng: np.random.Generator) -> Draws:
    """A chain with its forbidden draws left out is a chain for the bounded posterior."""
    problem, wanted = priors.problem, settings.draws
    while True:
        u, statistics = nuts.run(priors, settings, rng)
        allowed = _allowed(problem, priors.theta(u))
        kept = float(allowed.mean())
        if allowed.sum(axis=1).min() >= wanted:
            break
        if kept < LEAST_SAMPLED:
            raise DataError(_strain(problem, kept, "which is too few for the sampler"))
        settings = settings._replace(draws=ceil(1.25 * max(wanted / kept, settings.draws)))
    first = np.argsort(~allowed, axis=1, kind="stable")[:, :wanted]
    at = np.arange(settings.chains)[:, None], first
    doubts: list[MortlibWarning] = [*prior_doubts(priors, u.reshape(-1, u.shape[-1]), rng)]
    return Draws(priors.theta(u[at]), {k: x[at] for k, x in statistics.items()}, doubts, kept)


def _allowed(problem: Problem, theta: Floats) -> Flags:
    if problem.bound is None:
        return np.ones(theta.shape[:-1], bool)
    return problem.bound.holds(problem.parameters.rates(theta), np)


def _strain(problem: Problem, kept: float, consequence: str) -> str:
    assert problem.bound is not None
    words, advice = problem.bound.words, problem.bound.advice
    return f"Only {kept:.1%} of the draws have {words}, {consequence}. {advice}"

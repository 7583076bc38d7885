"""Numbers caught at each age, and the choice of a catch curve's descending limb."""

from typing import Any

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.core.checks import MAX_COUNT, as_vector
from mortlib.errors import DataError

MAX_AGE = 500


def catch_at_age(ages: Any, counts: Any) -> tuple[Floats, Floats]:
    """Check ages and their counts, and put them in order of age."""
    ages, counts = as_vector(ages, "ages"), as_vector(counts, "counts")
    if len(ages) != len(counts) or not len(ages):
        raise DataError(
            f"Give one count for each age: ages has {len(ages):,} values and counts has "
            f"{len(counts):,}."
        )
    for at in np.flatnonzero(~((ages >= 0) & (ages <= MAX_AGE)))[:1]:
        raise DataError(
            f"ages: value {at + 1} of {len(ages)} is {ages[at]:g}. Give each age in years, from 0 "
            f"to {MAX_AGE}, and ages before counts."
        )
    order = np.argsort(ages, kind="stable")
    ages, counts = ages[order], counts[order]
    steps = np.diff(ages)
    for at in np.flatnonzero(steps < 1e-6)[:1]:
        raise DataError(
            f"Age {ages[at]:g} is listed more than once. Give each age once, with its total, and "
            "ages before counts. From one age for each fish, use "
            "np.unique(ages, return_counts=True)."
        )
    for at in np.flatnonzero(np.abs(steps - steps.round()) > 1e-6)[:1]:
        raise DataError(
            f"Ages {ages[at]:g} and {ages[at + 1]:g} are not a whole number of years apart. "
            "Group the fish into year classes."
        )
    for at in np.flatnonzero(~((counts >= 0) & (counts <= MAX_COUNT)))[:1]:
        found = "missing" if np.isnan(counts[at]) else f"{counts[at]:g}"
        raise DataError(
            f"counts: the count at age {ages[at]:g} is {found}. Give a number from 0 to "
            f"{MAX_COUNT:,}, with 0 if no fish of that age was caught."
        )
    if not counts.any():
        raise DataError("Every count is 0. Give the number of fish caught at each age.")
    return ages, counts


def absent_ages(ages: Floats) -> list[str]:
    """The ages between the youngest and the oldest that are not listed."""
    steps = (ages - ages[0]).round()
    return [f"{ages[0] + step:g}" for step in np.setdiff1d(np.arange(steps[-1]), steps)]


def descending_limb(
    ages: Any, counts: Any, *, after_peak: int = 0, min_count: float = 0
) -> tuple[Floats, Floats]:
    """The ages and counts from the most numerous age to the oldest fish caught.

    Younger fish are not yet fully caught by the gear, so they say nothing about mortality. The
    peak is only a guide to where that ends: plot the counts too.

    Parameters
    ----------
    ages, counts
        Each age in years, and the catch at that age.
    after_peak
        Start this many years after the peak. If ages tie for the peak, it is the youngest.
    min_count
        Stop before the first age with a smaller count. Use 1 for :func:`catch_curve`, which
        cannot take an empty age. Leave it at 0 for :func:`chapman_robson`, which needs every
        old fish.

    Examples
    --------
    >>> descending_limb([1, 2, 3, 4, 5], [12, 80, 41, 19, 0])
    (array([2., 3., 4.]), array([80., 41., 19.]))
    """
    ages, counts = catch_at_age(ages, counts)
    if not isinstance(after_peak, int | np.integer) or not 0 <= after_peak <= MAX_AGE:
        raise DataError(
            f"after_peak must be a whole number of years, such as 1, not {after_peak!r}."
        )
    if not isinstance(min_count, int | float | np.number) or not min_count >= 0:
        raise DataError(f"min_count must be a number of fish, such as 1, not {min_count!r}.")
    peak, oldest = ages[counts.argmax()], ages[counts > 0][-1]
    kept = (ages > peak + after_peak - 0.5) & (ages <= oldest)
    kept &= np.cumsum(kept & (counts < min_count)) == 0
    if not kept.any():
        raise DataError(
            f"No age is left: the catch peaks at age {peak:g} with {counts.max():g}, and the "
            f"oldest fish is {oldest:g}. Lower after_peak or min_count."
        )
    return ages[kept], counts[kept]

"""Intervals from a standard error, and the test of when they can be trusted."""

from statistics import NormalDist

import numpy as np

from mortlib.core.checks import confidence_level
from mortlib.core.scales import Scale


def z_value(level: float) -> float:
    """The normal deviate of a two-sided interval: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + confidence_level(level)) / 2)


def wald(estimate: float, margin: float, scale: Scale) -> tuple[float, float] | None:
    """The interval that is symmetric on a quantity's own scale.

    ``margin`` is z times the standard error. The answer is None when the margin reaches the
    edge of the quantity's range: the likelihood is then far from bell-shaped, and only its
    profile gives a sound interval.
    """
    if scale is Scale.COEFFICIENT or margin == 0:
        return estimate - margin, estimate + margin
    if scale is Scale.SURVIVAL:
        Z = wald(-np.log(estimate), margin / estimate, Scale.REMAINDER)
        return None if Z is None else (np.exp(-Z[1]), np.exp(-Z[0]))
    room = estimate * (1 - estimate) if scale is Scale.SHARE else estimate
    if not margin < room:
        return None
    if scale is Scale.REMAINDER:
        return estimate - margin, estimate + margin
    factor = np.exp(margin / room)
    if scale is Scale.RATE:
        return estimate / factor, estimate * factor
    odds = estimate / (1 - estimate)
    return odds / (odds + factor), odds * factor / (1 + odds * factor)

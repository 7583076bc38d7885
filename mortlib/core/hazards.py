"""The hazard kernel: what competing risks do to a fish over one period.

With hazards :math:`h_k` that sum to :math:`Z`, a fish stays with probability :math:`e^{-Z}`
and leaves by cause :math:`k` with probability :math:`h_k (1 - e^{-Z}) / Z`.
"""

from collections.abc import Sequence

import numpy as np

from mortlib.core.arrays import Array, Namespace, real


def survival(Z: Array, xp: Namespace = np) -> Array:
    """Chance of getting through a period under a total hazard ``Z``."""
    return xp.exp(-Z)


def exposure(Z: Array, xp: Namespace = np) -> Array:
    """Share of a period that the average fish spends at risk, ``(1 - exp(-Z)) / Z``.

    Its series takes over near zero, so the value and its derivatives stay exact when every
    hazard is 0.
    """
    small = real(Z) ** 2 < 1e-8
    safe = xp.where(small, 1.0, Z)
    return xp.where(small, 1 + Z * (Z * (1 / 6 - Z / 24) - 0.5), -xp.expm1(-safe) / safe)


def fate_probabilities(hazards: Sequence[Array], xp: Namespace = np) -> tuple[Array, list[Array]]:
    """Chance of staying through a period, and of leaving by each cause."""
    Z = sum(hazards[1:], hazards[0])
    at_risk = exposure(Z, xp)
    return survival(Z, xp), [hazard * at_risk for hazard in hazards]

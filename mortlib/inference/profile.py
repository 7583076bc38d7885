"""The profile likelihood of any quantity, be it a parameter or derived from several.

The quantity is pulled towards a target by a quadratic penalty while all else is refitted.
Wherever that search settles is exactly a point of the profile, and the pull that is left is
the profile's slope there. So no constrained optimiser is needed, and the slope guides the next
try.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortlib.core.arrays import Array, Floats
from mortlib.core.parameters import Parameters
from mortlib.inference.curvature import principal_axes
from mortlib.inference.likelihood import Likelihood, Local, differentiate
from mortlib.inference.scoring import Optimum, maximise

MAX_TRIES = 60


class Point(NamedTuple):
    """A value of the quantity, the best fit with that value, and its loss of log-likelihood."""

    value: float
    theta: Floats
    drop: float


@dataclass(frozen=True)
class _Pulled:
    likelihood: Likelihood
    quantity: Callable[[Array], Array]
    target: float
    stiffness: float

    @property
    def parameters(self) -> Parameters:
        return self.likelihood.parameters

    def _penalty(self, value: Array) -> Array:
        return self.stiffness * (value - self.target) ** 2 / 2

    def values(self, thetas: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self.likelihood.values(thetas) - self._penalty(self.quantity(thetas))
        return np.where(np.isfinite(values), values, -np.inf)

    def local(self, theta: Floats) -> Local:
        plain = self.likelihood.local(theta)
        value, slope = differentiate(self.quantity, theta)
        return Local(
            plain.value - float(self._penalty(value)),
            plain.gradient - self.stiffness * (value - self.target) * slope,
            plain.information + self.stiffness * np.outer(slope, slope),
        )


class Profile:
    """The profile of one quantity around a maximum."""

    def __init__(
        self, likelihood: Likelihood, optimum: Optimum, quantity: Callable[[Array], Array]
    ) -> None:
        self._likelihood, self._quantity = likelihood, quantity
        self._best = optimum.local.value
        value, slope = differentiate(quantity, optimum.theta)
        self.peak = Point(float(value), optimum.theta, 0.0)
        axes = principal_axes(optimum.local.information, np.ones(len(slope), bool)).curved
        rough_se = float(np.linalg.norm(slope @ axes))
        self._width = float(np.clip(rough_se, 1e-9, max(abs(self.peak.value) / 2, 0.02)))

    def _settle(self, start: Floats, target: float, stiffness: float) -> Point:
        pulled = _Pulled(self._likelihood, self._quantity, target, stiffness)
        theta = maximise(pulled, start, tolerance=1e-7).theta
        drop = self._best - float(self._likelihood.values(theta))
        return Point(float(self._quantity(theta)), theta, drop)

    def along(self, values: Floats) -> Floats:
        """The fall in log-likelihood at each value; infinite where none can be reached."""
        drops = np.full(len(values), np.inf)
        latest = {True: self.peak, False: self.peak}
        for i in np.argsort(np.abs(values - self.peak.value)):
            above, target = bool(values[i] > self.peak.value), values[i]
            point = latest[above]
            for stiffness in np.geomspace(1e2, 1e7, 6) / self._width**2:
                point = self._settle(point.theta, target, stiffness)
                if abs(values[i] - point.value) < 1e-5 * self._width:
                    drops[i], latest[above] = max(point.drop, 0), point
                    break
                target = values[i] + (target - point.value) / 10  # the same pull, ten times stiffer
        return drops

    def limit(self, side: int, z: float) -> Point:
        """Where the log-likelihood has fallen by ``z**2 / 2``, above (+1) or below (-1).

        The value is infinite if the likelihood never falls that far, and NaN if the search
        fails.
        """
        inside, near, far = self.peak, 0.0, np.inf
        distance, slope = z * self._width, 0.0
        for _ in range(MAX_TRIES):
            stiffness = 200 * z**2 / min(distance, 10 * (far - near)) ** 2
            target = self.peak.value + side * (distance + slope / stiffness)
            point = self._settle(inside.theta, target, stiffness)
            reached = side * (point.value - self.peak.value)
            slope = max(side * (target - point.value) * stiffness, 1e-12)
            root = np.sqrt(2 * max(point.drop, 1e-12))
            if abs(root - z) < 1e-4 * z:
                return point
            if root > z:
                far = min(reached, far)
            elif reached - near < 1e-6 * distance and far == np.inf:
                return self._end_of_range(point, side)
            else:
                inside, near = point, max(reached, near)
            if far - near < 1e-6 * near:
                return inside
            distance = reached + (z - root) * root / slope
            if not near < distance < min(far, 3 * near or np.inf):
                distance = 3 * near if far == np.inf else (near + far) / 2
            slope = min(slope, 2 * z**2 / distance)
        return inside._replace(value=np.nan)

    def _end_of_range(self, point: Point, side: int) -> Point:
        """The quantity can go no further. If only a search limit holds it, nothing does."""
        slope = differentiate(self._quantity, point.theta)[1]
        held = self._likelihood.parameters.run_off(point.theta) & (slope != 0)
        return point._replace(value=side * np.inf) if held.any() else point

"""Separation in a logistic regression: deaths and survivors that a line can split perfectly.

The likelihood then rises for ever along some direction. A linear programme finds such directions
exactly, where a search would only stop at some large number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortlib.core.arrays import Floats

_FAR = 1e4


@dataclass(frozen=True, eq=False)
class Separation:
    """For a design matrix with a row for each group of fish. A contrast is ``c @ beta``."""

    design: Floats
    died: Floats
    survived: Floats

    @cached_property
    def _signed(self) -> Floats:
        return np.vstack([self.design[self.died > 0], -self.design[self.survived > 0]])

    @cached_property
    def found(self) -> bool:
        """Whether any coefficient has no finite estimate."""
        return self.runs_up(self._signed.sum(axis=0))

    def runs_up(self, contrast: Floats) -> bool:
        """Whether a contrast can grow for ever while no fish is fitted any worse."""
        from scipy.optimize import linprog

        unit = contrast / max(np.abs(contrast).max(), 1e-300)
        best = linprog(-unit, -self._signed, np.zeros(len(self._signed)), bounds=(-1, 1))
        return bool(best.success and -best.fun > 1e-6)

    def _climb(self, start: Floats, axes: Floats) -> tuple[float, Floats]:
        """The best log-likelihood that moves along some axes can approach, and where."""
        from scipy.optimize import minimize
        from scipy.special import expit, log_expit

        offset, x, fish = self.design @ start, self.design @ axes, self.died + self.survived

        def cost(move: Floats) -> tuple[float, Floats]:
            logit = offset + x @ move
            loglik = self.died @ log_expit(logit) + self.survived @ log_expit(-logit)
            return -loglik, (fish * expit(logit) - self.died) @ x

        move = np.zeros(axes.shape[1])
        if move.size:
            move = minimize(cost, move, jac=True, method="BFGS", options={"gtol": 1e-7}).x
        return -cost(move)[0], start + axes @ move

    @cached_property
    def peak(self) -> tuple[float, Floats]:
        """The log-likelihood that is approached, and coefficients that all but reach it."""
        return self._climb(np.zeros(self.design.shape[1]), np.eye(self.design.shape[1]))

    def estimate(self, contrast: Floats) -> float:
        """Infinite if the contrast runs off one way, and NaN if it can run either way."""
        up, down = self.runs_up(contrast), self.runs_up(-contrast)
        if up or down:
            return np.nan if up and down else np.inf if up else -np.inf
        return float(contrast @ self.peak[1])

    def upper(self, contrast: Floats, z: float) -> float:
        """The upper profile-likelihood limit of a contrast."""
        from scipy.linalg import null_space
        from scipy.optimize import brentq

        if self.runs_up(contrast):
            return np.inf
        size = float(np.linalg.norm(contrast))
        unit, (best, beta) = contrast / size, self.peak
        axes = null_space(unit[None])

        def excess(value: float) -> float:
            return best - self._climb(value * unit, axes)[0] - z**2 / 2

        inside, step = float(unit @ beta), 1.0
        while excess(inside + step) < 0:
            if step > _FAR * max(abs(inside), 1):
                return np.inf
            step *= 2
        return size * float(brentq(excess, inside, inside + step, xtol=1e-8))

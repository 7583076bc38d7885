"""The fit and the posterior of release mortality, which can also predict."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Array, Floats, Ints, Namespace
from mortlib.core.checks import confidence_level
from mortlib.core.parameters import Rates
from mortlib.core.terms import LinearTerm
from mortlib.core.words import listing
from mortlib.data.design import Design
from mortlib.data.sheet import Sheet
from mortlib.errors import AssumptionWarning, DataError, warn
from mortlib.inference.curvature import covariance_root
from mortlib.inference.intervals import z_value
from mortlib.inference.problem import Problem
from mortlib.inference.separation import Separation
from mortlib.plots.risk import plot_calibration, plot_risk
from mortlib.results.criteria import inflation
from mortlib.results.fit import Fit
from mortlib.results.gof import GoodnessOfFit
from mortlib.results.posterior import Posterior
from mortlib.results.result import NUMBERS, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAME = "release_mortality"
MAX_PREDICTIONS = 100_000


def logistic(logit: Array, xp: Namespace = np) -> Array:
    """The probability with this logit."""
    with np.errstate(over="ignore"):
        return 1 / (1 + xp.exp(-logit))


@dataclass(frozen=True, eq=False)
class Logit(LinearTerm):
    """The standardised coefficients themselves, so that a result need hold no row for each fish."""

    study: Design
    separation: Separation

    @property
    def coefficients(self) -> list[Any]:
        # Separation is found exactly, so a search needs no limit to stand in for it.
        return [each._replace(limits=(-300.0, 300.0)) for each in super().coefficients]

    def values(self, beta: Array, xp: Namespace) -> Array:
        return beta

    def start(self, rough: Floats) -> Floats:
        return np.append(self._link(rough[0], np), np.zeros(len(self.covariate_names)))

    @property
    def contrasts(self) -> Floats:
        """The rows of a summary, on the logit scale: intercept, effects, and the mean fish."""
        each = np.eye(1 + len(self.covariate_names))
        return np.hstack([*self.extras(each).values(), each[:, :1]]).T


def at_the_mean(rates: Rates, xp: Namespace) -> Rates:
    """The mortality of a fish with the mean of every covariate."""
    return {NAME: logistic(rates[NAME][..., :1], xp)}


class _Predicting(Result):
    _problem: Problem

    @property
    def _logit(self) -> Logit:
        term = self._problem.parameters.terms[NAME]
        assert isinstance(term, Logit)
        return term

    @abstractmethod
    def _predicted(self, x: Floats, level: float) -> Floats:
        """Estimate, standard error and limits for each row of standardised covariates."""

    def predict(
        self, new: pd.DataFrame | Mapping[str, Any], *, level: float = 0.95
    ) -> pd.DataFrame:
        """Release mortality at new values of the covariates.

        The answer has the index of ``new``, its covariates, and ``estimate, se, lower, upper``.
        If ``new`` is indexed by period, ``predict(new)["estimate"]`` can be given to a model as
        ``release_mortality=``. A value outside the range of the study draws a warning.
        """
        sheet, study = Sheet(new, "new"), self._logit.study
        if len(sheet) > MAX_PREDICTIONS:
            raise DataError(f"new has {len(sheet):,} rows; predict {MAX_PREDICTIONS:,} at a time.")
        numbers = self._predicted(study.standard(study.matrix(sheet)), confidence_level(level))
        if beyond := study.beyond(sheet):
            warn(
                AssumptionWarning(
                    f"Some predictions are beyond the data in {listing(beyond)}. They rest on "
                    "the shape of the curve alone. Check the units."
                )
            )
        given = {each.name: sheet.column(each.name).to_numpy() for each in study.covariates}
        return pd.DataFrame(given | dict(zip(NUMBERS, numbers.T, strict=True)), sheet.frame.index)

    def plot(
        self, ax: "Axes | None" = None, *, parameters: str | Sequence[str] | None = None
    ) -> "Axes":
        """Draw mortality against the first measurement, for each level of the first category.

        Other measurements are held at their means, and other categories at their baselines.
        Name ``parameters`` to draw those instead.
        """
        study = self._logit.study
        if parameters is not None or not study.covariates:
            return super().plot(ax, parameters=parameters)
        along, *rest = sorted(study.covariates, key=lambda each: bool(each.levels))
        by = next((each for each in rest if each.levels), None)
        means = dict(zip(study.effects, study.mean, strict=True))
        held = {c.name: c.levels[0] if c.levels else means[c.name] for c in rest if c is not by}
        varied = {by.name: by.levels} if by else {}
        steps: Sequence[Any] = along.levels or np.linspace(*along.span, 41).tolist()
        varied[along.name] = steps
        grid = pd.DataFrame(product(*varied.values()), columns=list(varied)).assign(**held)
        ax = plot_risk(self.predict(grid), along.name, by.name if by else None, ax)
        words = [f"{k} {v if isinstance(v, str) else format(v, '.3g')}" for k, v in held.items()]
        at = f", at {listing(words, most=3)}".replace("$", r"\$") if words else ""
        ax.set_title(self._caption.heading + at, loc="left")
        return ax


class ReleasePosterior(_Predicting, Posterior):
    """A :class:`Posterior` that can also ``predict``. Made by :meth:`ReleaseMortality.sample`."""

    def _predicted(self, x: Floats, level: float) -> Floats:
        beta = self._sample.theta.reshape(-1, x.shape[1])
        parts = []
        for rows in np.array_split(x, -(-len(x) // 500)):
            draws = logistic(beta @ rows.T)
            middle, *limits = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
            parts.append(np.column_stack([middle, draws.std(axis=0), *limits]))
        return np.vstack(parts)


class _PooledCheck(GoodnessOfFit):
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the share that died in each pool against the share predicted."""
        ax = plot_calibration(self.residuals, ax)
        ax.set_title(f"Check of fit: {self._caption.heading}", loc="left")
        return ax


class ReleaseFit(_Predicting, Fit):
    """A :class:`Fit` that can also ``predict``. Made by :meth:`ReleaseMortality.fit`.

    Intervals are symmetric in the logit. Under separation they come from the profile likelihood.
    """

    _POSTERIOR = ReleasePosterior

    def _predicted(self, x: Floats, level: float) -> Floats:
        z, separation, solution = z_value(level), self._logit.separation, self._solution
        if separation.found:
            raise DataError(
                "Deaths and survivors are separated, so this fit has no curve to predict from. "
                "Use sample().predict(), whose priors keep the effects finite."
            )
        root = covariance_root(solution.likelihood, solution.theta, solution.optimum.local)
        logit, se = x @ solution.theta, np.linalg.norm(x @ root, axis=1)
        p, lower, upper = (logistic(logit + side * z * se) for side in (0, -1, 1))
        return np.column_stack([p, se * p * (1 - p), lower, upper])

    def _uncertainty(
        self, rows: Ints, level: float, always_profile: bool = False, c_hat: float = 1.0
    ) -> Floats:
        wider, separation = np.sqrt(inflation(c_hat)), self._logit.separation
        z, se, contrasts = wider * z_value(level), wider * self._errors(), self._logit.contrasts
        if separation.found or always_profile:
            limits = np.array(
                [[-separation.upper(-c, z), separation.upper(c, z)] for c in contrasts[rows]]
            )
        else:
            solution = self._solution
            root = covariance_root(solution.likelihood, solution.theta, solution.optimum.local)
            margin = z * np.linalg.norm(contrasts[rows] @ root, axis=1)
            limits = (contrasts[rows] @ solution.theta)[:, None] + np.outer(margin, [-1, 1])
        is_share = rows == len(contrasts) - 1
        limits[is_share] = logistic(limits[is_share])
        return np.column_stack([se[rows], limits])

    def gof(self, *, bootstrap: int | None = None, seed: int | None = 0) -> GoodnessOfFit:
        """Check the fit, on fish pooled in order of their predicted risk.

        ``residuals`` has a row for each pool: ``released``, and the deaths ``observed`` and
        ``expected``. ``bootstrap`` is as for :meth:`Fit.gof`.
        """
        if self._logit.separation.found:
            raise DataError("A separated fit cannot be checked. Use sample().gof().")
        check = _PooledCheck(self._solution, self._caption, bootstrap, seed)
        source = self._problem.source
        cells = source.cells(self._problem.parameters.rates(self._solution.theta))
        pool = source.pools(cells).of_cell
        seen, expected = (np.bincount(pool, x).reshape(2, -1) for x in cells[:2])
        fish = seen.sum(axis=0)
        check.residuals = pd.DataFrame(
            {
                "released": fish.astype(np.int64),
                "observed": seen[0],
                "expected": expected[0],
                "residual": (seen[0] - expected[0]) / np.sqrt(expected.prod(axis=0) / fish),
            }
        )
        return check

"""What the models of a recovery matrix share: fitting, simulating and describing themselves."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mortlib.core.arrays import Flags, Floats, Ints, Namespace
from mortlib.core.display import Card, Displayed
from mortlib.core.parameters import Rates
from mortlib.core.scales import Scale
from mortlib.core.structures import Known, Slot
from mortlib.core.terms import FixedTerm, Term
from mortlib.core.words import counted, listing
from mortlib.data.provenance import Provenance
from mortlib.data.recoveries import FATES, Recoveries, at_large
from mortlib.errors import AssumptionWarning, DataError, warn
from mortlib.evidence.tag_returns import Step, TagReturns
from mortlib.inference.problem import Problem
from mortlib.inference.quantities import Output
from mortlib.inference.solution import Solution
from mortlib.models.truth import true_rates
from mortlib.results.bayesian import Bayesian
from mortlib.results.fit import Fit
from mortlib.results.result import Caption

LATE_RELEASE = 0.2
"""Releases later than this share of a period, on average, draw a warning."""


class Crude(NamedTuple):
    """Rough survival and return rates, read straight from the counts."""

    Z: float
    f: Floats
    """Returns for each tag at large, by fate and period; never 0."""


class RecoveryModel(Bayesian, Displayed):
    """A model of one or more recovery matrices that cover the same periods."""

    def __init__(self, data: Recoveries) -> None:
        self._data = checked(data, "data")
        self._periods = data._periods
        self._everywhere: Flags = np.ones(self._periods.count, bool)
        self._notes: list[str] = []

    @abstractmethod
    def _steps(self, rates: Rates, xp: Namespace) -> tuple[Step, Step]:
        """What happens to a tag in its first period, and in each later one."""

    @abstractmethod
    def _derive(self, rates: Rates, xp: Namespace) -> Rates:
        """The quantities that follow from the rates."""

    @abstractmethod
    def _rough(self, crude: Crude) -> Mapping[str, Any]:
        """A starting value for each free rate."""

    def _slot(self, name: str, scale: Scale, applies: Flags | None = None) -> Slot:
        return Slot(name, scale, self._periods, self._everywhere if applies is None else applies)

    def _releases(self, starts: Ints) -> Flags:
        """The periods in which some cohorts were released."""
        return np.isin(np.arange(self._periods.count), starts)

    def _known_share(self, name: str, values: Known, applies: Flags | None = None) -> FixedTerm:
        """A fixed probability that multiplies the returns, and so cannot be 0."""
        term = self._slot(name, Scale.SHARE, applies).fixed(values)
        if (term.known[term.applies] == 0).any():
            raise DataError(f"{name} must be above 0; at 0, no tag could be returned.")
        return term

    def _assemble(
        self,
        groups: Mapping[str, Recoveries],
        n_fates: int,
        rates: Sequence[Term],
        settings: Sequence[Term],
        derived: Sequence[Output],
        seen_through: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """Put the model together. ``settings`` are reported only if they are estimated."""
        self._groups = list(groups.values())
        self._terms = {term.name: term for term in (*rates, *settings)}
        matrices = [np.stack(list(data._by_fate().values())[:n_fates]) for data in self._groups]
        self._source = TagReturns(
            counts=np.concatenate(matrices, axis=1),
            tagged=np.concatenate([data.tagged for data in self._groups]),
            starts=np.concatenate([data._starts for data in self._groups]),
            steps=self._steps,
            fates=FATES[:n_fates],
            cohorts=[f"{c} {n}" if n else c for n, data in groups.items() for c in data.cohorts],
            periods=self._periods.labels,
        )
        if not self._source.counts.any():
            raise DataError(
                f"There are no returns of {listing(self._source.fates, joint='or')} fish, so "
                "this model has nothing to fit. For tags from released fish, use ml.Jiang."
            )
        rough = [self._rough(self._crude())]
        self._problem = Problem(
            rates,
            self._source,
            rough,
            settings,
            derived,
            self._derive,
            seen_through=seen_through or {},
        )
        if self._problem.parameters.coefficients and not self._problem.starts:
            raise DataError(self._contradiction(self._problem.parameters.starts(rough[0])[0]))
        self._caption = self._describe()

    def _warn_of_releases(self, data: Recoveries, consequence: str) -> None:
        if data.released is not None and data.released.any():
            self._notes.append(f"Tags from released fish count as never returned, {consequence}.")
            warn(
                AssumptionWarning(
                    f"{type(self).__name__} models harvested fish only. The "
                    f"{counted(data.released.sum(), 'tag')} from released fish will count as "
                    f"never returned, {consequence}. Use ml.Jiang to model them, or pass "
                    "data.harvested_only() to accept this."
                )
            )

    def _warn_of_late_release(self, data: Recoveries, remedy: str) -> None:
        if data._late > LATE_RELEASE:
            unit = data.time_unit
            self._notes.append(
                f"Fish are taken to be at large for the whole of their first {unit}."
            )
            warn(
                AssumptionWarning(
                    f"The fish were released on average {data._late:.0%} of the way through their "
                    f"first {unit}, but the model has them at large for all of it, which biases "
                    f"every rate. Move the start of the year with recoveries(start_month=), "
                    f"or {remedy}."
                )
            )

    def fit(self) -> Fit:
        """Find the maximum-likelihood estimates. No starting values are needed.

        Warns if the search does not converge, if an estimate is on a boundary, or if some
        parameters cannot be told apart.
        """
        advice = "Consider sharing the rate across periods, and check any values that you fixed."
        solution = Solution(self._problem.checked(), advice)
        found = zip(solution.quantities.names, solution.estimates, strict=True)
        if too_high := [u for name, u in found if name in ("u", "u_young") and u > 1]:
            solution.doubts.append(
                AssumptionWarning(
                    f"The exploitation rate comes out at {max(too_high):.2f}, and cannot exceed 1. "
                    "More tags came back than the reporting rate allows; it is set too low."
                )
            )
        return Fit(solution, self._caption)

    def _crude(self) -> Crude:
        source = self._source
        age = np.arange(self._periods.count) - source.starts[:, None]
        mean_age = (source.counts * age).sum() / source.counts.sum()
        Z = float(np.clip(np.log1p(1 / max(mean_age, 0.1)) - 1 / self._periods.count, 0.05, 2))
        followed = at_large(source.starts, self._periods.count)
        out = (source.tagged[:, None] * np.exp(-Z * np.maximum(age, 0)) * followed).sum(axis=0)
        returns = source.counts.sum(axis=1)
        overall = (returns.sum(axis=1, keepdims=True) + 0.5) / (out.sum() + 1)
        return Crude(Z, (returns + 3) / (out + 3 / overall))  # sparse periods lean on the rest

    def _contradiction(self, theta: Floats) -> str:
        """Say which fixed value makes the data impossible."""
        source = self._source
        chances = source.probabilities(self._problem.parameters.rates(theta))
        for fate, row, column in np.argwhere((chances <= 0) & (source.counts > 0))[:1]:
            return (
                f"Cohort {source.cohorts[row]} has {source.fates[fate]} returns in "
                f"{source.periods[column]}, which a fixed rate or an effort of 0 makes "
                "impossible. Correct the fixed value, or the date of those returns."
            )
        return "The fixed values imply that every tag comes back, or more. Check them."

    def _simulate(self, values: Mapping[str, Any] | Fit, seed: int | None) -> list[Recoveries]:
        rates = self._true_rates(values)
        if (self._source.probabilities(rates).sum(axis=(0, 2)) > 1 + 1e-9).any():
            raise DataError("These values imply more returns than tags. Lower S or f.")
        counts = self._source.simulate(rates, np.random.default_rng(seed)).counts
        ends = np.cumsum([len(data.tagged) for data in self._groups])[:-1]
        return [
            replace(
                data,
                harvested=part[0],
                released=part[1] if len(part) > 1 else None,
                _provenance=Provenance(simulated=True),
            )
            for data, part in zip(self._groups, np.split(counts, ends, axis=1), strict=True)
        ]

    def _true_rates(self, values: Mapping[str, Any] | Fit) -> Rates:
        def slot_of(term: Term) -> Slot:
            return self._slot(term.name, term.scale, term.applies)

        return true_rates(values, self._terms, slot_of, self._periods.unit)

    def _describe(self) -> Caption:
        return Caption(
            title=f"{type(self).__name__} model",
            time_unit=self._periods.unit,
            main=self._problem.main,
            method=[self._problem.description],
            notes=self._notes,
            credit=list(dict.fromkeys(line for data in self._groups for line in data._credit())),
            simulated=any(data.simulated for data in self._groups),
        )

    def _card(self) -> Card:
        rows = [(t.name, t.description, len(t.coefficients)) for t in self._terms.values()]
        table = pd.DataFrame(rows, columns=["rate", "varies", "parameters"])
        return Card(f"{self._caption.heading}, {self._periods}, not yet fitted", table, self._notes)


def checked(data: object, name: str) -> Recoveries:
    """Refuse anything but a recovery matrix, and say how to make one."""
    if not isinstance(data, Recoveries):
        raise DataError(
            f"{name} must be a Recoveries object, not {type(data).__name__}. Make one with "
            "ml.read_recoveries, ml.Recoveries.from_arrays, or records.recoveries()."
        )
    return data

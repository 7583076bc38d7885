"""The ways to learn the absolute survival of the reference condition."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mortlib.core.arrays import Array, Floats, Namespace
from mortlib.core.checks import as_vector, one_of
from mortlib.core.parameters import Rates
from mortlib.core.scales import Scale
from mortlib.core.terms import Default, FixedTerm, Term
from mortlib.core.words import counted, listing
from mortlib.data.sheet import Sheet, key
from mortlib.errors import AssumptionWarning, DataError, MortlibWarning, PriorWarning
from mortlib.evidence.outcomes import Outcomes
from mortlib.inference.intervals import z_value
from mortlib.inference.quantities import Output
from mortlib.models.return_rates import JEFFREYS, Batches, labelled
from mortlib.models.trip_hierarchy import EFFECT, LEVEL, SPREAD, TripHierarchy, pair_of_rates

CONTROL = "control"
FEW_TRIPS, MAX_TRIPS = 4, 100
POOLING_ERROR = 0.05
"""Pooling trips draws a warning if it moves the ratio by more than this share."""


class Control(NamedTuple):
    """One part of a model: what it adds, and the reference condition's survival under it."""

    terms: Sequence[Term]
    rough: Mapping[str, Any]
    derive: Callable[[Rates, Namespace], Rates]
    """Gives ``S_reference``, and any outputs of its own."""
    draw: Callable[[np.random.Generator, int], Floats] | None
    """Exact draws of its coefficients, if there are such."""
    note: str
    source: Outcomes | None = None
    outputs: Sequence[Output] = ()
    doubts: Sequence[MortlibWarning] = ()


def stated_control(value: Any) -> Control:
    """A survival that is assumed, or one that is published with its 95% interval."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return _assumed(float(value))
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 3:
        raise DataError(
            "control must be a DataFrame of counts, a published (estimate, lower, upper), or a "
            "survival to assume, such as 1."
        )
    return _published(*as_vector(value, "control"))


def _assumed(S: float) -> Control:
    if not 0 < S <= 1:
        raise DataError(f"control is {S:g}, but must be above 0 and at most 1. Write 87% as 0.87.")
    one = np.ones(1, bool)
    term = FixedTerm("S_reference", Scale.SHARE, [None], one, f"fixed at {S:g}", np.array([S]))
    note = f"is assumed to be exactly {S:g}"
    return Control([term], {}, lambda rates, xp: {}, lambda rng, size: np.empty((size, 0)), note)


def _published(estimate: float, lower: float, upper: float) -> Control:
    if not 0 < lower < estimate < upper < np.inf or estimate > 2:
        raise DataError(
            f"control is ({estimate:g}, {lower:g}, {upper:g}). Give a survival and its 95% limits "
            "in that order, all above 0, such as (0.87, 0.67, 1.18). Write 87% as 0.87."
        )
    mu, sigma = np.log(estimate), np.log(upper / lower) / (2 * z_value(0.95))
    doubts = []
    if abs(np.log(lower * upper) / 2 - mu) > sigma / 2:
        low, high = np.exp(mu + np.array([-1, 1]) * z_value(0.95) * sigma)
        doubts.append(
            AssumptionWarning(
                f"The control's interval is too lopsided for a lognormal, which makes it {low:.2f} "
                f"to {high:.2f}. Give the counts behind it, or a prior of the right shape: "
                'sample(priors={"S_reference": ...}).'
            )
        )
    prior = Default("LogNormal", {"mu": mu, "sigma": sigma})
    return Control(
        [labelled("S_reference", Scale.RATE, "from a published estimate", prior, stated=True)],
        {"S_reference": estimate},
        lambda rates, xp: {},
        lambda rng, size: rng.lognormal(mu, sigma, (size, 1)),
        f"is the published {estimate:g} ({lower:g} to {upper:g}), taken as lognormal",
        doubts=doubts,
    )


class Experiment(NamedTuple):
    """A control experiment. Counts have a row for the controls and one for the reference fish."""

    reference: str
    trips: list[str]
    returned: Floats
    tagged: Floats

    @classmethod
    def read(cls, sheet: Sheet) -> "Experiment":
        """From a table with a row for each of the two conditions, on each trip if it has trips."""
        conditions = sheet.labels("condition")
        returned, tagged = sheet.out_of("returned", "tagged")
        others = {key(name): name for name in conditions if key(name) != CONTROL}
        if len(others) != 1 or CONTROL not in map(key, conditions):
            raise DataError(
                f"control needs two conditions: {CONTROL!r}, and the one condition of tags that "
                f"it was compared with. It has {listing(map(repr, dict.fromkeys(conditions)))}."
            )
        trip_of = sheet.labels("trip") if "trip" in sheet else [""] * len(sheet)
        trips = {trip: at for at, trip in enumerate(dict.fromkeys(trip_of))}
        if len(trips) > MAX_TRIPS:
            raise DataError(
                f"control has {len(trips):,} trips, above the limit of {MAX_TRIPS}. Merge trips "
                "to the same site."
            )
        counts = np.zeros((2, 2, len(trips)))
        for row, (name, trip) in enumerate(zip(conditions, trip_of, strict=True)):
            cell = counts[:, int(key(name) != CONTROL), trips[trip]]
            if cell.any():
                remedy = "Give it one row for each trip, named in a column called trip."
                raise sheet.fault(row, "condition", f"{name!r} is repeated. {remedy}")
            cell[:] = returned[row], tagged[row]
        return cls(others.popitem()[1], list(trips), counts[0], counts[1])

    def control(self, method: str | None) -> Control:
        """Combine the trips in one of three ways."""
        if method is None:
            method = "hierarchical" if len(self.trips) > 1 else "pooled"
        one_of(method, "trips", ("hierarchical", "weighted", "pooled"))
        if not self.returned.any():
            raise DataError("control has no returns, so it says nothing of survival yet.")
        if method == "pooled":
            return self._pooled()
        if len(self.trips) < 2:
            raise DataError(f"trips={method!r} needs control to have a trip column with 2 or more.")
        if lone := [t for t, N in zip(self.trips, self.tagged.T, strict=True) if not N.all()]:
            raise DataError(
                f"control: trip {listing(lone)} released only one of the two conditions, so it "
                "cannot compare them. Remove it, or merge it with a trip to the same site."
            )
        return self._weighted() if method == "weighted" else self._hierarchical()

    def _batches(self, places: list[str], returned: Floats, tagged: Floats) -> Batches:
        labels = [f"{name} {place}" for name in (CONTROL, self.reference) for place in places]
        return Batches("f_control", labels, returned.ravel(), tagged.ravel())

    def _by_trip(self) -> Batches:
        return self._batches([f"on trip {t}" for t in self.trips], self.returned, self.tagged)

    def _pooled(self) -> Control:
        n, N = self.returned.sum(axis=1), self.tagged.sum(axis=1)
        batches = self._batches(["(control study)"], n, N)
        doubts: list[MortlibWarning] = [*batches.thin([0], "Tag more control fish.")]
        # Mantel and Haenszel's ratio compares fish only within a trip.
        within = (self.returned * self.tagged[::-1] / self.tagged.sum(axis=0)).sum(axis=1)
        if n.all() and within.all():
            pooled, fair = n[1] / N[1] / (n[0] / N[0]), within[1] / within[0]
            if abs(pooled / fair - 1) > POOLING_ERROR:
                doubts.append(
                    AssumptionWarning(
                        f"Pooling the trips gives a ratio of {pooled:.2f}, but within trips it is "
                        f"{fair:.2f}: the two conditions were spread unevenly over trips with "
                        "different return rates. Use trips='hierarchical'."
                    )
                )

        def derive(rates: Rates, xp: Namespace) -> Rates:
            return {"S_reference": rates["f_control"][..., 1:] / rates["f_control"][..., :1]}

        pooling = f", pooled over {len(self.trips)} trips" if len(self.trips) > 1 else ""
        note = f"is its return rate over the control's{pooling}"
        terms, outputs = [batches.term("by condition")], [Output("S_reference", Scale.RATE)]
        return Control(
            terms, batches.rough, derive, batches.draw, note, batches.source(), outputs, doubts
        )

    def _weighted(self) -> Control:
        batches, count = self._by_trip(), len(self.trips)
        weights = self.returned.sum(axis=0) / self.returned.sum()

        def derive(rates: Rates, xp: Namespace) -> Rates:
            each = rates["f_control"][..., count:] / rates["f_control"][..., :count]
            return {"RR_trip": each, "S_reference": (weights * each).sum(axis=-1, keepdims=True)}

        remedy = "The weighted mean then runs high, often by far. Use trips='hierarchical'."
        return Control(
            [batches.term("by condition and trip")],
            batches.rough,
            derive,
            batches.draw,
            f"is the mean over {counted(count, 'trip')}, weighted by their returns",
            batches.source(),
            [self._trip_output(), Output("S_reference", Scale.RATE)],
            list(batches.thin(np.flatnonzero(weights).tolist(), remedy)),
        )

    def _trip_output(self) -> Output:
        return Output("RR_trip", Scale.RATE, self.trips, np.ones(len(self.trips), bool))

    def _hierarchical(self) -> Control:
        model, trips = TripHierarchy(self.returned, self.tagged), self.trips

        def ratios(rates: Rates, xp: Namespace) -> Array:
            sd = rates["trip_sd"]
            return rates["S_reference"] * xp.exp(sd * rates["trip_effect"] - sd**2 / 2)

        def return_rates(rates: Rates, xp: Namespace) -> Array:
            pair = pair_of_rates(ratios(rates, xp), rates["f_trip"], model.share, xp)
            return xp.concatenate(pair, axis=-1)

        terms = [
            labelled("S_reference", Scale.RATE, "the mean of RR_trip", LEVEL),
            labelled("trip_sd", Scale.RATE, "the spread of log RR_trip", SPREAD),
            labelled("trip_effect", Scale.COEFFICIENT, "by trip", EFFECT, trips, stated=True),
            labelled("f_trip", Scale.SHARE, "by trip", JEFFREYS, trips),
        ]
        f = (self.returned.sum(axis=0) + 0.5) / (self.tagged.sum(axis=0) + 1)
        _, labels, returned, tagged = self._by_trip()
        totals = self._batches(["(all trips)"], self.returned.sum(axis=1), self.tagged.sum(axis=1))
        doubts: list[MortlibWarning] = [*totals.thin([0], "Tag more control fish.")]
        if len(trips) < FEW_TRIPS:
            doubts.append(
                PriorWarning(
                    f"{len(trips)} trips say little of how trips differ, so the width of each "
                    "interval leans on the prior for trip_sd. See plot_prior('trip_sd')."
                )
            )
        return Control(
            terms,
            {"S_reference": 0.8, "trip_sd": 0.2, "trip_effect": 0.1, "f_trip": f},
            lambda rates, xp: {"RR_trip": ratios(rates, xp)},
            model.draw if model.fits_in_memory else None,
            f"is the mean of a hierarchical model of {counted(len(trips), 'trip')}",
            Outcomes.of_tags(labels, returned, tagged, return_rates),
            [self._trip_output()],
            doubts,
        )

"""Were some kinds of fish harvested more than others?"""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Flags, Floats, Ints
from mortlib.core.checks import as_numbers, as_vector
from mortlib.core.display import Card, Displayed, figure
from mortlib.data.histories import ALIVE, FATES, Histories, checked
from mortlib.errors import DataError

MAX_GROUPS = 20
MAX_TABLES = 2_000_000
RANDOM_TABLES = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class FateComparison(Displayed):
    """Fates by group. Made by :func:`compare_fates`.

    Attributes
    ----------
    table
        For each ``group``: ``fish``, the number with each fate, and the harvests (reported or
        assumed) ``expected`` if every fish at large ran the same risk.
    fisher_p
        Fisher's exact test of harvested against not, as in Thompson et al. (2007). It takes no
        account of how long each fish was at large, or in which seasons.
    logrank_p
        The log-rank test, which compares only fish that were at large together. Prefer it when
        the groups were tagged at different times.
    """

    table: pd.DataFrame
    fisher_p: float
    logrank_p: float
    _heading: str
    _notes: list[str]

    def _card(self) -> Card:
        tests = (
            f"Is harvest, reported or assumed, the same in all groups? Fisher's exact test: "
            f"P = {figure(self.fisher_p)}. Log-rank test, which allows for time at large: "
            f"P = {figure(self.logrank_p)}."
        )
        return Card(self._heading, self.table.round(1), [tests, *self._notes])


def compare_fates(histories: Histories, by: str, *, bins: Any = None) -> FateComparison:
    """Count fates by sex, size or any other attribute, and test whether harvest differs.

    Every fish that disappeared is taken as harvested. With enough fish, fit
    :class:`Telemetry` to each ``histories.select(...)`` as well.

    Parameters
    ----------
    histories
        Fish with attributes.
    by
        The name of an attribute.
    bins
        For a number such as length, the edges of the groups: ``[400, 500, 600, 900]``. A group
        includes its lower edge.

    Notes
    -----
    Checked against SciPy's ``fisher_exact`` and ``logrank``, and by hand for three groups.
    """
    group, names = _groups(checked(histories)._attribute(by), by, bins)
    fates, known = histories._fates(), group >= 0
    taken = np.isin(fates, ["reported harvested", "disappeared"])
    end, _ = histories._known_fates(True)
    expected, logrank_p = _logrank(
        group[known], histories._first(ALIVE)[known], end[known], taken[known]
    )
    sizes = np.bincount(group[known])
    counts = {f: np.bincount(group[known & (fates == f)], minlength=len(names)) for f in FATES}
    table = pd.DataFrame({"group": names, "fish": sizes, **counts, "expected": expected})
    fisher_p, exact = _fisher(np.bincount(group[known & taken], minlength=len(names)), sizes)
    notes = [
        *([] if known.all() else [f"{(~known).sum():,} fish with no {by} are left out."]),
        *([] if exact else [f"Fisher's P is estimated from {RANDOM_TABLES:,} random tables."]),
        *(["With so few harvests the log-rank P is rough."] if expected.min() < 3 else []),
        *histories._credit(),
    ]
    heading = f"Fates by {by}" + (" (simulated data)" if histories.simulated else "")
    return FateComparison(table, fisher_p, logrank_p, heading, notes)


def _groups(values: "pd.Series[Any]", by: str, bins: Any) -> tuple[Ints, list[Any]]:
    """Each fish's group, or -1 where the attribute is missing, and the names of the groups."""
    if bins is not None:
        edges, numbers = as_vector(bins, "bins"), as_numbers(values, by)
        if len(edges) < 3 or not (np.diff(edges) > 0).all():
            raise DataError("bins must be three or more edges in rising order.")
        if (outside := (numbers < edges[0]) | (numbers >= edges[-1])).any():
            raise DataError(
                f"Fish {values.index[outside][0]} has {by} {numbers[outside][0]:g}, outside the "
                f"bins. Widen them to cover {np.nanmin(numbers):g} and pass {np.nanmax(numbers):g}."
            )
        words = [f"{edges[i]:g} to under {edges[i + 1]:g}" for i in range(len(edges) - 1)]
        values = pd.Series(pd.cut(numbers, edges.tolist(), right=False, labels=words))
    group, names = pd.factorize(values, sort=True)
    if not 2 <= len(names) <= MAX_GROUPS:
        raise DataError(
            f"A comparison needs 2 to {MAX_GROUPS} groups, and {by} makes {len(names)}. "
            "For a measurement, give bins, such as [400, 500, 600, 900]."
        )
    return group, list(names)


def _fisher(taken: Ints, sizes: Ints) -> tuple[float, bool]:
    """The chance of a table with these margins that is no likelier, and whether it is exact."""
    from scipy.special import gammaln

    def log_ways(n: Any, k: Any) -> Any:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    total, bar = int(taken.sum()), log_ways(sizes, taken).sum() + 1e-7
    *others, largest = sorted(sizes.tolist())
    if prod(min(size, total) + 1 for size in others) > MAX_TABLES:
        drawn = np.random.default_rng(0).multivariate_hypergeometric(sizes, total, RANDOM_TABLES)
        as_rare = (log_ways(sizes, drawn).sum(axis=1) <= bar).sum()
        return float((as_rare + 1) / (RANDOM_TABLES + 1)), False
    left, ways = np.array([total]), np.zeros(1)
    for size in others:
        k = np.arange(min(size, total) + 1)
        left, ways = (
            np.subtract.outer(left, k).ravel(),
            np.add.outer(ways, log_ways(size, k)).ravel(),
        )
    possible = (left >= 0) & (left <= largest)
    ways = ways[possible] + log_ways(largest, left[possible])
    return min(float(np.exp(ways[ways <= bar] - log_ways(sizes.sum(), total)).sum()), 1.0), True


def _logrank(group: Ints, entry: Ints, end: Ints, taken: Flags) -> tuple[Floats, float]:
    """The harvests expected in each group, and the test's P."""
    from scipy.special import chdtrc

    def by_occasion(occasion: Ints, these: Flags) -> Floats:
        counts = np.zeros((end.max() + 1, group.max() + 1))
        np.add.at(counts, (occasion[these], group[these]), 1)
        return counts

    everyone = np.ones_like(taken)
    at_risk = (by_occasion(entry, everyone) - by_occasion(end, everyone)).cumsum(axis=0)[:-1]
    harvests = by_occasion(end, taken)[1:]
    r, d = np.maximum(at_risk.sum(axis=1), 1), harvests.sum(axis=1)
    share, weight = at_risk / r[:, None], d * (r - d) / np.maximum(r - 1, 1)
    expected = d @ share
    variance = np.diag(weight @ share) - (share.T * weight) @ share
    amounts, vectors = np.linalg.eigh(variance)
    informed = amounts > 1e-9
    excess = (harvests.sum(axis=0) - expected) @ vectors[:, informed]
    chi2 = (excess**2 / amounts[informed]).sum()
    return expected, float(chdtrc(informed.sum(), chi2)) if informed.any() else 1.0

"""From rates in uneven intervals to rates by year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortlib.core.arrays import Array, Flags, Floats, Namespace
from mortlib.core.hazards import fate_probabilities
from mortlib.core.occasions import Occasions
from mortlib.core.parameters import Rates
from mortlib.core.periods import DAYS_IN_YEAR
from mortlib.errors import DataError

WHOLE = 0.95
"""A year counts as whole if fish were followed for this share of it."""


def year_cover(when: Occasions, followed: Flags, start_month: int) -> tuple[list[int], Floats]:
    """The years of a study, and the share of each year (rows) that each interval covers."""
    if not isinstance(start_month, int | np.integer) or not 1 <= start_month <= 12:
        raise DataError(f"start_month must be a whole number from 1 to 12, not {start_month!r}.")
    days = when.days("An annual rate")
    if when.dates is None:
        if start_month != 1:
            raise DataError("start_month needs histories with dates; give from_strings() dates=.")
        years = list(range(1, int(days[-1] / DAYS_IN_YEAR) + 2))
        edges = DAYS_IN_YEAR * np.arange(len(years) + 1)
    else:
        years = list(range(when.dates[0].year - 1, when.dates[-1].year + 1))
        firsts = [pd.Timestamp(year, start_month, 1) for year in [*years, years[-1] + 1]]
        edges = when.days_to(firsts, "start_month")
    overlap = np.diff(np.clip(days, edges[:-1, None], edges[1:, None]), axis=1) * followed
    cover = overlap / np.diff(edges)[:, None]
    used = cover.sum(axis=1) > 1e-9
    return [year for year, kept in zip(years, used, strict=True) if kept], cover[used]


@dataclass(frozen=True, eq=False)
class Totals:
    """F, M, Z, S and u over some spans of time."""

    exposure: Floats
    """For each span (rows), how long it spends in each interval, in the rates' unit."""

    @classmethod
    def averaging(cls, weights: Floats, length: float) -> "Totals":
        """Spans of one ``length``, each made of the intervals in proportion to its weights."""
        return cls(length * weights / weights.sum(axis=1, keepdims=True))

    def __call__(self, rates: Rates, xp: Namespace = np) -> dict[str, Array]:
        F, M = (rates[name][..., None, :] * self.exposure for name in "FM")
        _, (harvested, _) = fate_probabilities([F, M], xp)
        reached = xp.exp(F + M - xp.cumsum(F + M, axis=-1))
        F, M = F.sum(axis=-1), M.sum(axis=-1)
        u = (reached * harvested).sum(axis=-1)
        return {"F": F, "M": M, "Z": F + M, "S": xp.exp(-F - M), "u": u}

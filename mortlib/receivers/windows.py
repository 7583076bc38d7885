"""The periods into which detections are pooled, and the listening effort in each."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Flags, Ints
from mortlib.core.checks import one_of
from mortlib.core.occasions import MAX_OCCASIONS
from mortlib.errors import DataError
from mortlib.receivers.cleaning import Posts
from mortlib.receivers.clock import day_text, local_days
from mortlib.receivers.rows import Rows
from mortlib.receivers.tables import as_day

_FREQUENCIES = {"week": "W-SUN", "month": "M", "season": "Q-NOV", "quarter": "Q-DEC"}
_WHOLE = 0.9
"""The share of the last period that the data must cover."""


@dataclass(frozen=True, eq=False)
class Windows:
    """Period ``k`` is the local days from ``edges[k]`` up to, but not including, the next edge.

    Its occasion is its first day: a fish heard at any time in the period was alive by then.
    """

    edges: Ints
    labels: list[Any]

    @classmethod
    def of(cls, period: Any, start: Any, end: Any, earliest: int, latest: int) -> "Windows":
        """Whole periods from ``start`` to ``end``, which default to the span of the data."""
        first = earliest if start is None else as_day(start, "start")
        last = latest if end is None else as_day(end, "end")
        if isinstance(period, str) or not pd.api.types.is_list_like(period):
            one_of(period, "period", tuple(_FREQUENCIES))
            span = pd.period_range(
                day_text(first), day_text(max(first, last)), freq=_FREQUENCIES[period]
            )
            bounds = pd.PeriodIndex(span.append(span[-1:] + 1)).start_time
            edges, labels = bounds.to_numpy("M8[D]").astype(np.int64), list(span)
            keep = last + 1 - edges[:-1] >= _WHOLE * np.diff(edges)
        else:
            days = np.array([as_day(day, "period") for day in period], dtype=np.int64)
            if len(days) < 2 or (np.diff(days) <= 0).any():
                raise DataError("period: give at least two search dates, in order, each once.")
            edges = np.append(days, 2 * days[-1] - days[-2])
            labels = list(days.astype("M8[D]"))
            keep = np.full(len(days), True) if end is None else days <= last
        if start is not None:
            keep &= edges[:-1] >= first
        if not 2 <= keep.sum() <= MAX_OCCASIONS:
            raise DataError(
                f"From {day_text(first)} to {day_text(last)} the number of whole periods is "
                f"{keep.sum():,}, and it must be from 2 to {MAX_OCCASIONS:,}. Choose another "
                "period, set start= and end=, or look for a mistyped date."
            )
        low, high = np.flatnonzero(keep)[[0, -1]]
        edges = edges[low : high + 2].copy()
        if end is not None:
            edges[-1] = min(edges[-1], last + 1)
        return cls(edges, labels[low : high + 1])

    def __len__(self) -> int:
        return len(self.labels)

    def holding(self, day: Any) -> Any:
        """The period of each day: -1 before the first, and ``len(self)`` after the last."""
        return np.searchsorted(self.edges, day, side="right") - 1

    def tally(self, days: Ints) -> Ints:
        """How many of some days fall in each period."""
        return np.bincount(self.holding(days) + 1, minlength=len(self) + 2)[1:-1]


def listening(rows: Rows, posts: Posts, inside: Flags, zone: tzinfo) -> tuple[Ints, Ints]:
    """The days on which receivers inside the study area were listening, and logged anything.

    The first holds a day once for each receiver. Without deployments, a receiver is known to
    have been listening only on the days on which something was logged.
    """
    firsts = posts.firsts(rows)
    counts = pd.Series(inside).groupby(posts.receiver).transform("any").to_numpy()[firsts]
    times = (rows.time[part][counts[rows.receiver[part]]] for part in rows.strides())
    logged = np.unique(np.concatenate([pd.unique(local_days(each, zone)) for each in times]))
    if posts.deployments is None:
        return logged, logged
    start, end = (local_days(each[inside], zone) for each in posts.deployments[2:])
    spans = [np.arange(first, last + 1) for first, last in zip(start, end, strict=True)]
    return np.concatenate([np.empty(0, np.int64), *spans]), logged

"""Times at large: how long each returned tag was out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Floats
from mortlib.core.checks import as_times, as_vector, count_fault, one_of
from mortlib.core.display import Card, Displayed, figure
from mortlib.core.periods import TIME_UNITS, Label, as_label
from mortlib.core.words import counted, listing
from mortlib.data.provenance import Labelled, Provenance
from mortlib.errors import DataError


@dataclass(frozen=True, eq=False, repr=False)
class TimesAtLarge(Labelled, Displayed):
    """Times from release to recapture, by cohort: every time, or only counts and means.

    Make one with :meth:`from_summaries` or :meth:`mortlib.TagRecords.times_at_large`. Where
    the single times are known, it also serves as an array of them.

    Attributes
    ----------
    time_unit
        The unit of the times.
    """

    _batches: pd.DataFrame
    """Fish of one cohort that were followed equally long. Columns: cohort, tagged (NaN if
    unknown), returned, total_time, longest (NaN if unknown), follow_up (inf if unending)."""
    _returns: pd.DataFrame | None
    """One row for each returned tag, with its cohort and time; None for summaries."""
    time_unit: str = "year"
    _provenance: Provenance = field(default_factory=Provenance)
    _notes: tuple[str, ...] = ()
    """What the display says about how the times were counted."""

    @classmethod
    def from_summaries(
        cls,
        n: Any,
        mean_time: Any,
        *,
        tagged: Any = None,
        cohorts: Any = None,
        max_time: Any = None,
        time_unit: str = "year",
        simulated: bool = False,
    ) -> "TimesAtLarge":
        """Build from a published table. Each argument has one value for each cohort.

        Parameters
        ----------
        n
            The number of tags returned.
        mean_time
            Their mean time at large; ignored where ``n`` is 0.
        tagged
            The number of fish tagged, which Gulland's and Tanaka's methods need.
        cohorts
            The year of release; 1, 2, 3, ... by default.
        max_time
            The longest time at large, used only to check the length of follow-up.
        time_unit
            The unit of the times.
        simulated
            Label the data, and every result from them, as simulated.
        """
        one_of(time_unit, "time_unit", TIME_UNITS)
        size = len(as_vector(n, "n"))
        given = {"n": n, "mean_time": mean_time, "tagged": tagged, "max_time": max_time}
        columns = {name: _one_each(values, name, size) for name, values in given.items()}
        labels = range(1, size + 1) if cohorts is None else np.atleast_1d(cohorts).tolist()
        names = [as_label(label) for label in labels]
        if len(set(names)) != size or len(names) != size:
            raise DataError(f"cohorts must name {size} different cohorts, one for each n.")
        if len({_kind(name) for name in names}) > 1:
            raise DataError("cohorts mixes years, quarters or months. Use one kind of period.")
        for row, name in enumerate(names):
            values = {key: column[row] for key, column in columns.items()}
            _check_summary(values, tagged is not None, f" of cohort {name}" if size > 1 else "")
        if not columns["n"].any():
            raise DataError("There are no returns at all, so no rate can be estimated.")
        batches = pd.DataFrame(
            {
                "cohort": names,
                "tagged": columns["tagged"],
                "returned": columns["n"],
                "total_time": np.where(columns["n"] > 0, columns["n"] * columns["mean_time"], 0),
                "longest": np.where(columns["n"] > 0, columns["max_time"], np.nan),
                "follow_up": np.inf,
            }
        )
        batches = batches.sort_values("cohort", ignore_index=True)
        return cls(batches, None, time_unit, Provenance(simulated=simulated))

    @classmethod
    def _from_fish(cls, fish: pd.DataFrame, time_unit: str) -> "TimesAtLarge":
        """Build from a row for each tagged fish: cohort, time (NaN if none), follow_up."""
        batches = fish.groupby(["cohort", "follow_up"], as_index=False).agg(
            tagged=("time", "size"),
            returned=("time", "count"),
            total_time=("time", "sum"),
            longest=("time", "max"),
        )
        return cls(batches, fish.loc[fish["time"].notna(), ["cohort", "time"]], time_unit)

    @classmethod
    def _from_times(cls, times: Any, tagged: Any, time_unit: str) -> "TimesAtLarge":
        """Build one cohort from its single times."""
        values = as_times(times)
        mean = values.mean() if len(values) else np.nan
        summary = cls.from_summaries(
            len(values), mean, tagged=tagged, max_time=values.max(initial=0), time_unit=time_unit
        )
        return replace(summary, _returns=pd.DataFrame({"cohort": 1, "time": values}))

    @property
    def cohorts(self) -> list[Any]:
        """The release cohorts, in order."""
        return self._batches["cohort"].drop_duplicates().tolist()

    def select(self, first: Any = None, last: Any = None) -> "TimesAtLarge":
        """Keep the cohorts released from ``first`` to ``last``, both included."""
        low = self.cohorts[0] if first is None else as_label(first)
        high = self.cohorts[-1] if last is None else as_label(last)
        if not _kind(low) == _kind(high) == _kind(self.cohorts[0]):
            raise DataError(
                f"first and last must be written as the cohorts are: {self.cohorts[0]}."
            )
        kept = {cohort: cohort for cohort in self.cohorts if low <= cohort <= high}
        if not kept:
            raise DataError(
                f"No cohort was released from {low} to {high}. "
                f"Releases run from {self.cohorts[0]} to {self.cohorts[-1]}."
            )
        return self._renamed(kept)

    def grouped(self, firsts: Any) -> "TimesAtLarge":
        """Merge neighbouring cohorts. ``firsts`` lists the first cohort of each group."""
        labels = [as_label(first) for first in np.atleast_1d(firsts).tolist()]
        if labels[:1] != self.cohorts[:1] or labels != [c for c in self.cohorts if c in labels]:
            raise DataError(
                f"firsts must list cohorts in order, starting with {self.cohorts[0]}. "
                f"The cohorts are {listing(self.cohorts)}; use select() to leave some out."
            )
        return self._renamed({c: max(x for x in labels if x <= c) for c in self.cohorts})

    def to_frame(self) -> pd.DataFrame:
        """One row for each cohort: ``cohort, tagged, n, mean_time, max_time``."""
        by_cohort = self._batches.groupby("cohort")
        returned = by_cohort["returned"].sum()
        columns = {
            "tagged": by_cohort["tagged"].sum(min_count=1).astype("Int64"),
            "n": returned.astype(int),
            "mean_time": by_cohort["total_time"].sum() / returned,
            "max_time": by_cohort["longest"].max(),
        }
        return pd.DataFrame(columns).reset_index()

    def __len__(self) -> int:
        return int(self._batches["returned"].sum())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        if self._returns is None:
            raise DataError("Only counts and means of these times are known; see to_frame().")
        return np.array(self._returns["time"], dtype=dtype)

    def __iter__(self) -> Iterator[float]:
        return map(float, np.asarray(self))

    def _renamed(self, names: Mapping[Any, Any]) -> "TimesAtLarge":
        """Keep the cohorts in ``names``, under their new names."""

        def rename(frame: pd.DataFrame) -> pd.DataFrame:
            kept = frame[frame["cohort"].isin(list(names))]
            return kept.assign(cohort=kept["cohort"].map(names))

        returns = None if self._returns is None else rename(self._returns)
        return replace(self, _batches=rename(self._batches), _returns=returns)

    def _followed_for(self, follow_up: Any) -> "TimesAtLarge":
        """Record how long the cohorts were followed: one number, or one for each cohort."""
        if np.isfinite(self._batches["follow_up"]).any():
            raise DataError("These times already know when the study ended; leave out follow_up.")
        if isinstance(follow_up, Mapping | pd.Series):
            if missing := [cohort for cohort in self.cohorts if cohort not in follow_up]:
                raise DataError(f"follow_up has no value for cohort {listing(missing)}.")
            follow_up = [follow_up[cohort] for cohort in self.cohorts]
        elif np.ndim(follow_up) == 0:
            follow_up = [follow_up] * len(self.cohorts)
        lengths = _one_each(follow_up, "follow_up", len(self.cohorts))
        if not (lengths > 0).all():
            raise DataError(f"follow_up must be a positive number of {self.time_unit}s.")
        table = self.to_frame()
        longest = table[["max_time", "mean_time"]].max(axis="columns")
        for cohort, time, length in zip(self.cohorts, longest, lengths, strict=True):
            if time > length:
                which = f" in cohort {cohort}" if len(lengths) > 1 else ""
                raise DataError(
                    f"A tag{which} was at large for at least {time:g} {self.time_unit}s, longer "
                    f"than follow_up={length:g}. Give the time from release to the end of the "
                    "study, or leave out the later returns yourself."
                )
        by_cohort = dict(zip(self.cohorts, lengths, strict=True))
        batches = self._batches.assign(follow_up=self._batches["cohort"].map(by_cohort))
        return replace(self, _batches=batches)

    def _card(self) -> Card:
        table = self.to_frame().dropna(axis="columns", how="all")
        times = {str(name): table[name].map(figure) for name in table if str(name).endswith("time")}
        heading = (
            f"Times at large, in {self.time_unit}s: {counted(len(self), 'return')} "
            f"from {counted(len(table), 'cohort')}"
        )
        return Card(heading, table.assign(**times), [*self._notes, *self._credit()])


def _kind(label: Label) -> str:
    """Labels can be put in order only if they are of one kind."""
    return label.freqstr if isinstance(label, pd.Period) else "number"


def _one_each(values: Any, name: str, size: int) -> Floats:
    column = np.full(size, np.nan) if values is None else as_vector(values, name)
    if len(column) != size:
        raise DataError(
            f"{name} has {counted(len(column), 'value')} for {counted(size, 'cohort')}. "
            "Give one for each cohort."
        )
    return column


def _check_summary(row: Mapping[str, float], has_tagged: bool, which: str) -> None:
    for name in ("n", "tagged") if has_tagged else ("n",):
        if fault := count_fault(row[name]):
            raise DataError(f"{name}{which} {fault}. Enter a count of fish.")
    if row["n"] > row["tagged"]:
        raise DataError(
            f"There are {row['n']:,.0f} returns{which} but only {row['tagged']:,.0f} fish were "
            "tagged. Check the number tagged, and count each tag once."
        )
    if row["n"] > 0 and not 0 < row["mean_time"] < np.inf:
        raise DataError(
            f"The mean time at large{which} is {row['mean_time']:g}; it must be a positive "
            "number. Give the time from release to recapture."
        )
    if row["n"] > 0 and row["max_time"] < row["mean_time"] * (1 - 1e-9):
        raise DataError(f"max_time{which} is below mean_time. Check the order of the columns.")

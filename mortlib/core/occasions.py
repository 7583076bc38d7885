"""The moments at which a telemetry study looks for its fish. They need not be evenly spaced."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Floats
from mortlib.core.checks import as_vector, one_of
from mortlib.core.periods import DAYS_IN_YEAR, PERIODS_IN_YEAR, TIME_UNITS, Label, as_label
from mortlib.core.words import counted
from mortlib.errors import DataError

MAX_OCCASIONS = 2000
_DAY = pd.Timedelta(days=1)


def as_date(value: Any, name: str) -> pd.Timestamp:
    """Read a date whose meaning is certain. A time zone is dropped and the local time kept."""
    if isinstance(value, pd.Period):
        return value.start_time
    is_text = isinstance(value, str) and re.match(r"\s*\d{4}-\d\d(-\d\d|\s*$)", value)
    if (is_text or isinstance(value, date | np.datetime64)) and not pd.isna(value):
        try:
            return pd.Timestamp(str(value) if is_text else value).tz_localize(None)
        except ValueError:
            pass
    raise DataError(f"{name}: {value!r} is not a date. Write it like '2002-01-08'.")


def label_like(value: Any, example: Any) -> Label:
    """Read the name of a period. Where periods are named by a day, like ``example``, a date."""
    step = example.freqstr if isinstance(example, pd.Period) else None
    if step == "M" and re.match(r"\s*\d{4}-\d\d-01", str(value)):
        return as_date(value, "period").to_period("M")
    if step != "D":
        return as_label(value)
    if not re.match(r"\s*\d{4}-\d\d-\d\d", str(value)):
        raise DataError(
            f"{value!r} does not name a period. Use the date of an occasion, such as "
            f"'{example}', or annual() for whole years."
        )
    return as_date(value, "period").to_period("D")


@dataclass(frozen=True, eq=False)
class Occasions:
    """When each occasion fell. Rates are per ``unit``, which is ``"occasion"`` if unknown."""

    lengths: Floats
    """The time from each occasion to the next."""
    unit: str
    dates: pd.DatetimeIndex | None = None

    @classmethod
    def of(
        cls, count: int, dates: Any = None, intervals: Any = None, time_unit: str | None = None
    ) -> "Occasions":
        """Check and build, from the arguments of :meth:`mortlib.Histories.from_strings`.

        Dates may be calendar periods, which stand for their first days. Months are then exactly
        a twelfth of a year apart, and quarters a fourth.
        """
        if not 2 <= count <= MAX_OCCASIONS:
            raise DataError(
                f"There must be from 2 to {MAX_OCCASIONS:,} occasions, not {count:,}. "
                "Choose periods of another length."
            )
        if time_unit is not None:
            one_of(time_unit, "time_unit", TIME_UNITS)
        if dates is not None:
            if intervals is not None:
                raise DataError("Give dates or intervals, not both: the dates fix the intervals.")
            return cls._dated(count, dates, time_unit or "year")
        if intervals is None:
            return cls(np.ones(count - 1), time_unit or "occasion")
        if time_unit is None:
            raise DataError("Say what the intervals are measured in, such as time_unit='day'.")
        lengths = as_vector(intervals, "intervals")
        if np.ndim(intervals) == 0:
            lengths = np.repeat(lengths, count - 1)
        if len(lengths) != count - 1:
            raise DataError(
                f"intervals has {counted(len(lengths), 'value')}, but {count} occasions have "
                f"{count - 1} between them. Give the time from each occasion to the next."
            )
        if len(wrong := np.flatnonzero(~(np.isfinite(lengths) & (lengths > 0)))):
            raise DataError(
                f"intervals: value {wrong[0] + 1} is {lengths[wrong[0]]:g}. Each must be a "
                "positive length of time."
            )
        return cls(lengths, time_unit)

    @classmethod
    def _dated(cls, count: int, dates: Any, unit: str) -> "Occasions":
        given = list(dates) if pd.api.types.is_list_like(dates) else [dates]
        if len(given) != count:
            raise DataError(
                f"dates has {counted(len(given), 'value')} for {count} occasions. Give one for "
                "each character of a history."
            )
        days = pd.DatetimeIndex([as_date(value, "dates") for value in given])
        years = np.diff((days - days[0]) / _DAY) / DAYS_IN_YEAR
        if len(wrong := np.flatnonzero(years <= 0)):
            raise DataError(
                f"dates: occasion {wrong[0] + 2} ({days[wrong[0] + 1]:%Y-%m-%d}) is not after "
                f"occasion {wrong[0] + 1} ({days[wrong[0]]:%Y-%m-%d}). Put them in order."
            )
        if all(isinstance(value, pd.Period) and value.freqstr[0] in "MQY" for value in given):
            years = np.diff(days.year * 12 + days.month) / 12
        return cls(years * PERIODS_IN_YEAR[unit], unit, days)

    @property
    def count(self) -> int:
        """The number of occasions."""
        return len(self.lengths) + 1

    @cached_property
    def times(self) -> Floats:
        """The time of each occasion since the first."""
        return np.concatenate([[0.0], np.cumsum(self.lengths)])

    @property
    def names(self) -> "pd.Index[Any]":
        """Each occasion's date, or else its number from 1."""
        return pd.RangeIndex(1, self.count + 1) if self.dates is None else self.dates

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """Each occasion as a ``period``: its month or its day if that is its own, or its number."""
        if self.dates is not None:
            monthly = (self.dates == self.dates.normalize()).all() and (self.dates.day == 1).all()
            periods = self.dates.to_period("M" if monthly else "D")
            if periods.is_unique:
                return tuple(periods)
        return tuple(range(1, self.count + 1))

    @property
    def positions(self) -> Any:
        """Where each occasion goes on the axis of a figure."""
        if self.dates is not None:
            return self.dates.to_numpy()
        return self.times + (self.unit == "occasion")

    def per_year(self, purpose: str) -> float:
        """How many units make a year. ``purpose`` says who asked, for the error."""
        if self.unit == "occasion":
            raise DataError(
                f"{purpose} needs a time scale, and these histories have none. "
                "Give from_strings() dates=, or intervals= and time_unit=."
            )
        return PERIODS_IN_YEAR[self.unit]

    def days(self, purpose: str) -> Floats:
        """Days from the first occasion to each."""
        if self.dates is not None:
            return np.asarray((self.dates - self.dates[0]) / _DAY)
        return self.times * DAYS_IN_YEAR / self.per_year(purpose)

    def days_to(self, dates: Any, name: str) -> Floats:
        """Days from the first occasion, which must be dated, to some other dates."""
        return np.array([(as_date(day, name) - self.names[0]) / _DAY for day in dates])

    def unit_note(self) -> str:
        """A sentence that states the unit."""
        if self.unit == "occasion":
            return "No dates or intervals were given, so rates are per occasion, not per year."
        return f"Rates from these histories are per {self.unit}."

    def __str__(self) -> str:
        if self.dates is None:
            return f"{self.count} occasions"
        return f"{self.count} occasions, {self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}"

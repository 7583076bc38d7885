"""The run of equal periods over which a study is followed."""

import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from mortlib.core.checks import one_of
from mortlib.errors import DataError

Label: TypeAlias = int | pd.Period
"""A year or a plain period number, or a calendar month or quarter."""

MAX_PERIODS = 600
DAYS_IN_YEAR = 365.25
CALENDAR_UNITS = {"year": 1, "quarter": 4, "month": 12}
PERIODS_IN_YEAR = {**CALENDAR_UNITS, "week": DAYS_IN_YEAR / 7, "day": DAYS_IN_YEAR}
TIME_UNITS = tuple(PERIODS_IN_YEAR)


def as_label(value: Any) -> Label:
    """Read the name of a period: ``1998``, ``"1998"``, ``"2011-03"`` or ``"2011Q2"``."""
    if isinstance(value, pd.Period) and value.freqstr in ("M", "Q-DEC"):
        return value
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return int(float(value))
    if isinstance(value, str):
        text = value.strip().upper()
        if re.fullmatch(r"\d{1,9}", text):
            return int(text)
        if re.fullmatch(r"[12]\d{3}(-(0[1-9]|1[0-2])|Q[1-4])", text):
            return pd.Period(text, freq="Q" if "Q" in text else "M")
    raise DataError(
        f"{value!r} does not name a period. Use a year or a whole number (1998), "
        "a month ('2011-03') or a quarter ('2011Q2')."
    )


@dataclass(frozen=True)
class Periods:
    """Consecutive periods, each one ``unit`` long. Rates are per ``unit``."""

    first: Label
    count: int
    unit: str

    @classmethod
    def starting(cls, first: Any, count: int, unit: str | None = None) -> "Periods":
        """Check and build. Whole numbers are years unless ``unit`` says otherwise."""
        label = as_label(first)
        if count > MAX_PERIODS:
            raise DataError(
                f"The study spans {count:,} periods from {label}; the limit is {MAX_PERIODS}. "
                "Look for a mistyped year, or use longer periods."
            )
        if isinstance(label, pd.Period):
            implied = "month" if label.freqstr == "M" else "quarter"
            if unit not in (None, implied):
                raise DataError(f"Period {label} is a {implied}, but time_unit is {unit!r}.")
            unit = implied
        unit = "year" if unit is None else unit
        one_of(unit, "time_unit", TIME_UNITS)
        return cls(label, count, unit)

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """The name of each period, in order."""
        return tuple(self.first + step for step in range(self.count))

    def position(self, period: Any, name: str) -> int:
        """Where ``period`` falls, counting from 0. ``name`` says who asked, for the error."""
        try:
            return self.labels.index(as_label(period))
        except ValueError:
            raise DataError(
                f"{name}: {period!r} is not one of the study's periods, {self}."
            ) from None

    def __str__(self) -> str:
        return f"{self.first} to {self.labels[-1]}"

"""Tag records: the release of each tagged fish and, for some, its recapture."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortlib.core.arrays import Flags, Floats, Ints
from mortlib.core.checks import one_of
from mortlib.core.display import Card, Displayed
from mortlib.core.periods import CALENDAR_UNITS, Label, Periods
from mortlib.core.words import counted, listing
from mortlib.data.provenance import Labelled, Provenance
from mortlib.data.recoveries import FATES, CellError, Recoveries
from mortlib.data.times import TimesAtLarge
from mortlib.errors import AssumptionWarning, DataError, warn

__all__ = ["TagRecords"]

Dates: TypeAlias = NDArray[np.datetime64]

COLUMNS = ("tag", "release_date", "recapture_date", "fate")

_EARLIEST_YEAR = 1870
_LONGEST_SILENCE = 40
"""Years without any release or recapture, beyond which a date is taken to be mistyped."""
_YEAR = np.timedelta64(365 * 24 + 6, "h")
_MATERIAL_SHARE = 0.05
"""The share of the last period that ``end`` may cut off without a warning."""


@dataclass(frozen=True, eq=False, repr=False)
class TagRecords(Labelled, Displayed):
    """One record for each tagged fish. ``len()`` gives the number of fish.

    Make one with :func:`mortlib.read_tag_records`, then turn it into what a method needs with
    :meth:`recoveries` or :meth:`times_at_large`.
    """

    _tags: NDArray[np.object_]
    _release: Dates
    _recapture: Dates
    _fates: dict[str, Flags]
    _extras: pd.DataFrame
    _provenance: Provenance = field(default_factory=Provenance)

    @classmethod
    def _from_columns(
        cls,
        tags: NDArray[np.object_],
        release: Dates,
        recapture: Dates,
        fates: NDArray[np.object_],
        extras: pd.DataFrame,
        provenance: Provenance,
        place: Callable[[int], str],
    ) -> "TagRecords":
        """Check and build. ``place`` names a row, for faults that involve two."""
        by_fate = {fate: fates == fate for fate in FATES}
        _check_rows(tags, release, recapture, by_fate["harvested"] | by_fate["released"])
        _check_unique(tags, place)
        _check_years(release, recapture)
        return cls(tags, release, recapture, by_fate, extras, provenance)

    def __len__(self) -> int:
        return len(self._tags)

    def to_frame(self) -> pd.DataFrame:
        """The table in the layout that :func:`mortlib.read_tag_records` reads."""
        fates = np.full(len(self), None)
        for fate, flags in self._fates.items():
            fates[flags] = fate
        dates = [days.astype("datetime64[s]") for days in (self._release, self._recapture)]
        frame = pd.DataFrame(dict(zip(COLUMNS, [self._tags, *dates, fates], strict=True)))
        frame = pd.concat([frame, self._extras], axis="columns").copy()
        frame.attrs.update(citation=self.citation, simulated=self.simulated)
        return frame

    def recoveries(
        self, *, period: str = "year", start_month: int = 1, end: str | date | None = None
    ) -> Recoveries:
        """Count the returns by period of release and period of recapture.

        Tag-return models assume that fish are released at the start of a period, so let the
        recovery year start when tagging does. The models warn if it does not.

        Parameters
        ----------
        period
            ``"year"``, ``"quarter"`` or ``"month"``. Rates will be per period.
        start_month
            The month in which a recovery year starts. The year is labelled by the calendar
            year of its start: with 9, "1998" runs from September 1998 to August 1999.
        end
            The last date of the study, such as ``"2024-12-31"``. Later recaptures count as
            never returned, and later releases are left out. By default the matrix ends with
            the period of the last release or recapture, which is taken to be complete.

        Returns
        -------
        Recoveries
            Its ``released`` is None if no fish was released again.

        Warns
        -----
        AssumptionWarning
            If ``end`` cuts off more than 5% of the last period.
        """
        calendar = _Calendar.checked(period, start_month)
        last_day = self._last_event() if end is None else self._checked_end(end)
        kept = self._release <= last_day
        numbers, row, tagged = np.unique(
            calendar.number(self._release[kept]), return_inverse=True, return_counts=True
        )
        count = int(calendar.number(last_day) - numbers[0]) + 1
        periods = Periods.starting(calendar.label(numbers[0]), count, period)
        recapture = self._recapture[kept]
        counts = {}
        for fate, flags in self._fates.items():
            returned = flags[kept] & (recapture <= last_day)
            cell = row[returned] * count + calendar.number(recapture[returned]) - numbers[0]
            counts[fate] = np.bincount(cell, minlength=len(numbers) * count).reshape(-1, count)
        data = Recoveries.from_arrays(
            tagged,
            counts["harvested"],
            counts["released"] if counts["released"].any() else None,
            periods.first,
            cohorts=[calendar.label(number) for number in numbers],
            time_unit=period,
        )
        if end is not None:
            calendar.warn_if_cut_short(last_day)
        late = calendar.share_gone(self._release[kept]).mean()
        return replace(data, _provenance=self._provenance, _late=float(late))

    def times_at_large(
        self, *, fate: str = "harvested", end: str | date | None = None
    ) -> TimesAtLarge:
        """The time from release to recapture of each returned tag, in years of 365.25 days.

        Cohorts are calendar years of release. A recapture on the day of release is a time of 0.

        Parameters
        ----------
        fate
            Which returns count: ``"harvested"``, ``"released"`` or ``"any"``. Fish of the
            other fate stay among the tagged, as never returned.
        end
            The last date of the study, such as ``"2024-12-31"``. Each fish was then followed
            from its release to ``end``, and the estimators correct for that. Later recaptures
            count as never returned, and fish released on or after ``end`` are left out. By
            default every fish is taken to have been followed until it died.

        Returns
        -------
        TimesAtLarge
        """
        one_of(fate, "fate", (*FATES, "any"))
        last_day = self._last_event() if end is None else self._checked_end(end)
        kept = np.full(len(self), True) if end is None else self._release < last_day
        seen = kept & (self._recapture <= last_day)
        returned = seen if fate == "any" else seen & self._fates[fate]
        if not returned.any():
            what = f"{fate} returns" if seen.any() else "returns at all"
            when = "" if end is None else f" by {last_day}"
            remedy = "Try fate='any'." if seen.any() else "Check the recapture dates."
            raise DataError(f"There are no {what}{when}, so no rate can be estimated. {remedy}")
        fish = {
            "cohort": _years(self._release),
            "time": np.where(returned, (self._recapture - self._release) / _YEAR, np.nan),
            "follow_up": np.inf if end is None else (last_day - self._release) / _YEAR,
        }
        notes = [] if end is None else [f"Followed until {last_day}."]
        if (seen & ~returned).any():
            other = FATES[1 - FATES.index(fate)]
            notes.append(
                f"Only tags from {fate} fish are counted. Those from {other} fish count as "
                "never returned; fate='any' includes them."
            )
        times = TimesAtLarge._from_fish(pd.DataFrame(fish)[kept], "year")
        return replace(times, _provenance=self._provenance, _notes=tuple(notes))

    def _last_event(self) -> np.datetime64:
        return np.datetime64(np.fmax(self._release, self._recapture).max())

    def _checked_end(self, end: object) -> np.datetime64:
        day = _as_day(end)
        if day is None:
            raise DataError(f"end must be a date, written like '2024-12-31', not {end!r}.")
        if fault := date_fault(day):
            raise DataError(f"end={day} {fault}. Give the last date that the records cover.")
        if np.datetime64(day) < self._release.min():
            raise DataError(
                f"end={day} is before the first release, on {self._release.min()}. "
                "Give the last date that the records cover."
            )
        return np.datetime64(day)

    def _card(self) -> Card:
        fish = pd.DataFrame({"release year": _years(self._release), "tagged": 1, **self._fates})
        returned = sum(flags.sum() for flags in self._fates.values())
        heading = (
            f"Tag records, {self._release.min()} to {self._last_event()}: "
            f"{len(self):,} fish tagged, {counted(returned, 'tag')} returned"
        )
        extras = list(self._extras.columns)
        notes = [f"Further columns: {listing(extras)}."] if extras else []
        table = fish.groupby("release year", as_index=False).sum()
        return Card(heading, table, notes + self._credit())


@dataclass(frozen=True)
class _Calendar:
    """Cuts time into periods, numbered from the one that starts in 1970."""

    unit: str
    months: int
    start_month: int

    @classmethod
    def checked(cls, period: str, start_month: Any) -> "_Calendar":
        one_of(period, "period", tuple(CALENDAR_UNITS))
        whole = isinstance(start_month, int | np.integer) and not isinstance(start_month, bool)
        if not whole or not 1 <= start_month <= 12:
            raise DataError(f"start_month must be a number from 1 to 12, not {start_month!r}.")
        if start_month != 1 and period != "year":
            raise DataError(f"start_month applies only to years; leave it out for {period}s.")
        return cls(period, 12 // CALENDAR_UNITS[period], int(start_month))

    def number(self, days: Dates | np.datetime64) -> Ints:
        months = np.asarray(days).astype("datetime64[M]").astype(np.int64)
        return (months - (self.start_month - 1)) // self.months

    def first_day(self, number: Any) -> Any:
        months = np.asarray(number) * self.months + self.start_month - 1
        return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]")[()]

    def share_gone(self, days: Dates) -> Floats:
        """How much of its period had passed before each day."""
        start, stop = (self.first_day(self.number(days) + step) for step in (0, 1))
        return (days - start) / (stop - start)

    def label(self, number: int) -> Label:
        if self.unit == "year":
            return 1970 + int(number)
        return pd.Period(str(self.first_day(number)), freq="M" if self.months == 1 else "Q")

    def warn_if_cut_short(self, last_day: np.datetime64) -> None:
        number = int(self.number(last_day))
        start, stop = self.first_day(number), self.first_day(number + 1)
        day = np.timedelta64(1, "D")
        covered, length = (last_day - start) / day + 1, (stop - start) / day
        if covered < (1 - _MATERIAL_SHARE) * length:
            warn(
                AssumptionWarning(
                    f"end={last_day} covers only {covered:.0f} of the {length:.0f} days of "
                    f"{self.unit} {self.label(number)}. Models take it for a whole {self.unit}, "
                    "so its missing returns will look like less fishing or more deaths. "
                    f"Stop at the last whole {self.unit}, with end='{start - day}'."
                )
            )


def date_fault(day: date) -> str | None:
    """Say why ``day`` cannot be the date of a record, or return None if it can."""
    if day.year < _EARLIEST_YEAR:
        return f"is before {_EARLIEST_YEAR}"
    if day > date.today() + timedelta(days=1):  # it is already tomorrow somewhere
        return "is in the future"
    return None


def _as_day(value: object) -> date | None:
    """The calendar date of a date, a time stamp or text like 2024-12-31; otherwise None."""
    if not isinstance(value, str | date | np.datetime64):
        return None
    match = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)([ T].*)?", str(value).strip())
    try:
        return date(int(match[1]), int(match[2]), int(match[3])) if match else None
    except ValueError:
        return None


def _years(days: Dates) -> Ints:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def _check_rows(tags: NDArray[np.object_], release: Dates, recapture: Dates, fated: Flags) -> None:
    dated = ~np.isnat(recapture)
    faults = [
        (tags == "", "tag", "the tag is missing. Give each fish its tag number."),
        (
            np.isnat(release),
            "release_date",
            "tag {tag} has no release date. Enter it, and delete any totals and footnotes.",
        ),
        (
            fated & ~dated,
            "recapture_date",
            "tag {tag} has a fate but no recapture date. Enter the date, or leave the fate "
            "blank if the tag was never returned.",
        ),
        (
            dated & ~fated,
            "fate",
            "tag {tag} has a recapture date but no fate. Write harvested or released.",
        ),
        (
            recapture < release,
            "recapture_date",
            "tag {tag} was recaptured on {recapture}, before its release on {release}. "
            "Check both dates.",
        ),
    ]
    for wrong, column, message in faults:
        if wrong.any():
            row, others = int(np.argmax(wrong)), int(wrong.sum()) - 1
            text = message.format(tag=tags[row], release=release[row], recapture=recapture[row])
            more = f" The same goes for {counted(others, 'more row')}." if others else ""
            raise CellError(text + more, row, column=column)


def _check_unique(tags: NDArray[np.object_], place: Callable[[int], str]) -> None:
    keys = list(map(str.casefold, tags))
    if len(set(keys)) < len(keys):
        row = int(np.argmax(pd.Index(keys, dtype=object).duplicated()))
        raise CellError(
            f"tag {tags[row]} is also in {place(keys.index(keys[row]))}. Give each fish one row, "
            "with its first recapture only.",
            row,
            column="tag",
        )


def _check_years(release: Dates, recapture: Dates) -> None:
    """Catch a slip such as 1909 for 1999, which is a possible date but far from all the rest."""
    days = np.concatenate([release, np.fmax(release, recapture)])
    years = _years(days)
    present = np.flatnonzero(np.bincount(years))
    gaps = np.diff(present)
    if gaps.max(initial=0) > _LONGEST_SILENCE:
        early = years <= present[np.argmax(gaps)]
        stray = int(np.argmax(early if early.mean() <= 0.5 else ~early))
        raise CellError(
            f"{days[stray]} is cut off from the other dates by {gaps.max()} years without a "
            f"release or recapture; the limit is {_LONGEST_SILENCE}. Look for a mistyped year.",
            stray % len(release),
            column=COLUMNS[1 + stray // len(release)],
        )

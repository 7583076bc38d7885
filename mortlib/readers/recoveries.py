"""Read a recovery matrix, with one row for each cohort and fate."""

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from mortlib.core.arrays import Floats
from mortlib.core.checks import count_fault
from mortlib.core.periods import MAX_PERIODS, Label, as_label
from mortlib.data.recoveries import FATES, CellError, Recoveries
from mortlib.errors import DataError
from mortlib.readers.cells import is_blank, read_count, read_fate
from mortlib.readers.table import Source, Table, quoted, read_table

__all__ = ["read_recoveries"]

_REQUIRED = ("cohort", "tagged")
_OPTIONAL = ("fate", "note", "notes", "comment", "comments", "remarks")


def read_recoveries(source: Source, *, time_unit: str | None = None) -> Recoveries:
    """Read a recovery matrix: a row for each cohort and fate, a column for each period.

    ::

        cohort,tagged,fate,1998,1999,2000
        1998,298,harvested,10,7,10
        1999,216,harvested,,9,7
        1998,298,released,5,2,2
        1999,216,released,,5,4

    ``fate`` may be absent when every return is a harvest. Cells before release may be blank,
    a dash, 0 or -1; every later cell needs a count. Periods are years, months (``2011-03``),
    quarters (``2011Q2``) or plain numbers, with none skipped.

    Parameters
    ----------
    source
        The path of a CSV file, an open file or a DataFrame, with at most 600 periods.
    time_unit
        The length of a period when periods are plain numbers; ``"year"`` by default.

    Returns
    -------
    Recoveries

    Raises
    ------
    DataError
        If anything is impossible or ambiguous. The message names the row and column.
    """
    table = read_table(source, _REQUIRED, _OPTIONAL)
    if len(table.rows) > len(FATES) * MAX_PERIODS:
        raise table.fault(
            f"there are {len(table.rows):,} rows; the limit is {MAX_PERIODS} cohorts. "
            "For a table with one row for each fish, use read_tag_records."
        )
    headings = _period_columns(table)
    rows = _rows_by_fate(table)
    count = partial(read_count, delimiter=table.delimiter)
    tagged = table.parse("tagged", count, float)
    _check_tagged(table, tagged, rows)
    counts = np.column_stack([table.parse(name, count, float) for name in headings.values()])
    matrices = {fate: counts[list(found.values())] for fate, found in rows.items()}
    first = next(iter(headings))
    if time_unit is None and isinstance(source, pd.DataFrame) and isinstance(first, int):
        time_unit = source.attrs.get("time_unit")
    try:
        data = Recoveries.from_arrays(
            tagged[list(rows["harvested"].values())],
            matrices["harvested"],
            matrices.get("released"),
            first,
            cohorts=list(rows["harvested"]),
            time_unit=time_unit,
        )
    except CellError as error:
        row = list(rows[error.fate or "harvested"].values())[error.row]
        raise table.fault(str(error), row, error.column) from None
    except DataError as error:
        raise table.fault(str(error)) from None
    return replace(data, _provenance=table.provenance)


def _label(text: str) -> Label:
    """Read a period, allowing for R's ``X1998``, and for ``1998.0`` and ``1.998e+03``."""
    if re.fullmatch(r"\d\.\d{3,}[eE]\+0?3", text):
        return as_label(float(text))
    number = re.fullmatch(r"[Xx]?(\d+)(?:[.,]0{1,2})?", text)
    return as_label(number[1] if number else text)


def _period_columns(table: Table) -> dict[Label, str]:
    """The heading of each period's column, in order of time."""
    headings: dict[Label, str] = {}
    for heading in table.columns:
        if heading in _REQUIRED + _OPTIONAL:
            continue
        try:
            period = _label(heading)
        except DataError:
            raise table.fault(
                "this heading is not a recovery period, such as 1998, 2011-03 or 2011Q2. "
                "Correct it, or remove the column.",
                column=quoted(heading),
            ) from None
        if period in headings:
            raise table.fault(f"{period} has two columns. Keep one.", column=heading)
        headings[period] = heading
    if not headings:
        raise table.fault("there are no columns of returns. Add one for each recovery year.")
    if len({getattr(period, "freqstr", "") for period in headings}) > 1:
        raise table.fault("the headings mix years, quarters or months. Use one kind of period.")
    periods = sorted(headings)
    for earlier, later in pairwise(periods):
        if later != earlier + 1:
            raise table.fault(
                f"the periods jump from {earlier} to {later}, with no column for {earlier + 1}. "
                "Correct a mistyped heading, or add the column, with 0 where no tags came back.",
                column=headings[later],
            )
    return {period: headings[period] for period in periods}


def _cohort(text: str) -> Label:
    try:
        return _label(text)
    except DataError:
        found = "the cohort is missing" if is_blank(text) else f"{quoted(text)} is not a cohort"
        raise DataError(
            f"{found}. Give every row its period of release, such as 1998, and delete any "
            "totals and footnotes."
        ) from None


def _rows_by_fate(table: Table) -> dict[str, dict[Label, int]]:
    """The position of each cohort's row, for each fate, with the cohorts in one order."""
    cohorts = table.parse("cohort", _cohort)
    has_fate = "fate" in table.columns
    fates = table.parse("fate", read_fate) if has_fate else np.full(len(cohorts), "harvested")
    rows: dict[str, dict[Label, int]] = {"harvested": {}}
    for row, (cohort, fate) in enumerate(zip(cohorts, fates.tolist(), strict=True)):
        if fate is None:
            raise table.fault("the fate is missing. Write harvested or released.", row, "fate")
        first = rows.setdefault(fate, {}).setdefault(cohort, row)
        if first != row:
            raise table.fault(
                f"cohort {cohort} already has a row of {fate} returns, in {table.place(first)}. "
                "Correct the cohort or its fate, or combine the two rows.",
                row,
                "cohort",
            )
    for row, cohort in enumerate(cohorts):
        for fate, found in rows.items():
            if cohort not in found:
                raise table.fault(
                    f"cohort {cohort} has no row of {fate} returns. Correct the cohort, or add "
                    "the row, with 0 where no tags came back.",
                    row,
                    "cohort",
                )
    return {fate: {c: found[c] for c in rows["harvested"]} for fate, found in rows.items()}


def _check_tagged(table: Table, tagged: Floats, rows: dict[str, dict[Label, int]]) -> None:
    for row, size in enumerate(tagged):
        if fault := count_fault(size):
            raise table.fault(
                f"the number tagged {fault}. Give every row the number of fish in its cohort.",
                row,
                "tagged",
            )
    for cohort, row in rows.get("released", {}).items():
        other = rows["harvested"][cohort]
        if tagged[row] != tagged[other]:
            raise table.fault(
                f"cohort {cohort} has {tagged[row]:,.0f} fish tagged here but "
                f"{tagged[other]:,.0f} in {table.place(other)}. Give the whole number tagged "
                "in both rows.",
                row,
                "tagged",
            )

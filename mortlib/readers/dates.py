"""Read columns of dates without guessing which number is the day."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from mortlib.data.records import Dates, date_fault
from mortlib.errors import DataError
from mortlib.readers.cells import is_blank
from mortlib.readers.table import Table, quoted

__all__: list[str] = []

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), start=1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_TIME = re.compile(
    r"(?:T|,?\s+|(?<=\d{4}):)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?:\s*[ap]\.?m\.?)?(?:\s*(?:Z|UTC|GMT))?(?:\s*[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_ORDERS = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}


class _Spelling(NamedTuple):
    """The dates that a text could mean, by the order of its parts."""

    style: str
    """Texts of one style must share an order. Empty where the text itself shows the order."""
    readings: dict[str, date]


def read_dates(
    table: Table, columns: Sequence[str], dayfirst: bool | None, *, future: bool = False
) -> list[Dates]:
    """The calendar dates in some columns, NaT for blanks. Times of day are left out.

    The columns are read together: one 25/06/1998 shows that 01/06/1998 is day-first too.
    ``future`` allows dates that are yet to come, such as the end of a battery's life.
    """
    spellings: dict[str, _Spelling] = {}

    def note(text: str) -> str:
        day = _TIME.sub("", text) if ":" in text else text
        if day not in spellings and not is_blank(day):
            spellings[day] = _spelling(day, dayfirst)
        return day

    days = {column: table.parse(column, note) for column in columns}
    dateonly = Table(table.name, days, table.rows, "", table.provenance, table.original)
    orders = _settle_orders(dateonly, spellings)

    def read(text: str) -> date | None:
        if text not in spellings:
            return None
        style, readings = spellings[text]
        day = readings[orders[style]] if style else next(iter(readings.values()))
        if (fault := date_fault(day)) and not (future and day > date.today()):
            raise DataError(f"{quoted(text)} {fault}. Look for a mistyped year.")
        return day

    return [dateonly.parse(column, read, "datetime64[D]") for column in columns]


def _spelling(text: str, dayfirst: bool | None) -> _Spelling:
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text.casefold()))
    if re.fullmatch(r"(18|19|2\d)\d{6}", plain):
        plain = f"{plain[:4]}-{plain[4:6]}-{plain[6:]}"
    if re.fullmatch(r"\d{5}([.,]\d+)?", plain):
        raise DataError(
            f"{quoted(text)} looks like a spreadsheet's serial number for a date. "
            "Format the column as dates, such as 1998-06-14, and save it again."
        )
    parts = re.findall(r"\d+|[^\d\s,./\-\u2010-\u2015]+", plain) if len(plain) < 40 else []
    if len(parts) != 3 or not all(part.isdecimal() or part in _MONTHS for part in parts):
        raise DataError(f"{quoted(text)} is not a full date. Write it like 1998-06-14.")
    style = ""
    if parts[0] in _MONTHS:
        orders = ["mdy"]
    elif len(parts[0]) > 2:
        orders = ["ymd"]
    elif parts[1] in _MONTHS:
        orders = ["dmy"]
    else:
        style = re.sub(r"[\d\s]", "", plain)[:1] or " "
        orders = list(_ORDERS) if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    readings = {order: day for order in orders if (day := _as_date(parts, order))}
    if not readings:
        told = f" with dayfirst={dayfirst}" if style and dayfirst is not None else ""
        raise DataError(
            f"{quoted(text)} is not a possible date{told}. Look for a mistyped day, month or year."
        )
    return _Spelling(style, readings)


def _as_date(parts: list[str], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number = int(year)
        if len(year) == 2:  # the latest such year that has begun
            number = date.today().year - (date.today().year - number) % 100
        return date(number, _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _settle_orders(table: Table, spellings: dict[str, _Spelling]) -> dict[str, str]:
    """For each style of date, the one order that fits every date written that way."""
    possible: dict[str, list[str]] = {}
    witness: dict[str, str] = {}
    for text, (style, readings) in spellings.items():
        if not style:
            continue
        before = possible.get(style, list(_ORDERS))
        possible[style] = [order for order in before if order in readings]
        if not possible[style]:
            row, column = _find(table, text)
            raise table.fault(
                f"{quoted(text)} is {_ORDERS[next(iter(readings))]}, but {quoted(witness[style])} "
                f"in {table.place(_find(table, witness[style])[0])} is {_ORDERS[before[0]]}. "
                "Write every date the same way, such as 1998-06-14.",
                row,
                column,
            )
        if possible[style] != before:
            witness[style] = text
    for text, (style, readings) in spellings.items():
        meanings = sorted({readings[order] for order in possible.get(style, [])})
        if len(meanings) > 1:
            either = " or ".join(f"{day.day} {day:%B %Y}" for day in meanings)
            raise table.fault(
                f"{quoted(text)} is ambiguous: it could be {either}, and no other date settles "
                "it. Pass dayfirst=True for day/month/year or dayfirst=False for month/day/year, "
                "or write dates like 1998-06-14.",
                *_find(table, text),
            )
    return {style: orders[0] for style, orders in possible.items()}


def _find(table: Table, text: str) -> tuple[int, str]:
    """The first cell that holds ``text``."""
    matches = {column: cells == text for column, cells in table.columns.items()}
    return min((int(np.argmax(found)), column) for column, found in matches.items() if found.any())

"""Read what people type in a cell: nothing, a count, a measurement or a fate."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mortlib.data.recoveries import FATES
from mortlib.errors import DataError
from mortlib.readers.table import Texts, quoted

__all__: list[str] = []

_BLANKS = {"", ".", "-", "--", "---", "\u2013", "\u2014", "\u2212"}
_BLANKS |= {"na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none"}


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds one of the usual signs for empty."""
    return text.casefold() in _BLANKS


def read_fate(text: str) -> str | None:
    """A fate in the library's spelling, or None for a blank."""
    if is_blank(text):
        return None
    if text.casefold() not in FATES:
        raise DataError(
            f"{quoted(text)} is not a known fate. Write 'harvested' for a fish that was kept, "
            "or 'released' for one that was let go."
        )
    return text.casefold()


def read_count(text: str, delimiter: str) -> float:
    """A number that should be a count, or NaN for a blank. The data object checks its range."""
    if is_blank(text):
        return np.nan
    readings = _readings(text)
    if delimiter == "," and "." in readings:  # where commas separate cells, points are decimal
        readings.pop(",", None)
    values = set(readings.values())
    # In a count, 1.234 is more likely a European 1234 than a fraction, whatever the delimiter.
    if len(values) > 1 or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise DataError(
            f"{quoted(text)} is ambiguous: the mark could separate thousands or decimals. "
            "Write counts as plain digits, such as 1234."
        )
    if not values:
        raise DataError(f"{quoted(text)} is not a number. Enter a count, in digits alone.")
    if _is_rounded(text):
        raise DataError(
            f"{quoted(text)} may have lost its last digits. Format the column as whole numbers "
            "and save it again."
        )
    return values.pop()


def _is_rounded(text: str) -> bool:
    """Whether a number is in scientific notation that hides its units, as 1.30E+03 does."""
    match = re.fullmatch(r"\d+[.,]?(\d*)[eE]\+?(\d{1,3})", text)
    return match is not None and len(match[1]) < int(match[2])


def read_extra(cells: Texts, delimiter: str) -> "pd.Series[Any]":
    """A further column: numbers where all its cells surely are, and otherwise its text."""
    codes, texts = pd.factorize(cells)
    numbers: dict[str, list[float]] = {".": [], ",": []}
    for text in texts:
        if is_blank(text):
            readings = dict.fromkeys(numbers, np.nan)
        elif re.match(r"0\d|\d{16}|\d+[eE]\d", text):  # a code, which a number would spoil
            readings = {}
        else:
            readings = _readings(text)
        numbers = {mark: found for mark, found in numbers.items() if mark in readings}
        if not numbers:
            break
        for mark, found in numbers.items():
            found.append(readings[mark])
    options = [np.array(found) for found in numbers.values()]
    if delimiter == ",":
        options = options[:1]
    if not options or not np.array_equal(options[0], options[-1], equal_nan=True):
        return pd.Series(np.where(cells == "", np.array(None), cells))
    whole = (np.abs(options[0]) < 1e15).all() and (options[0] % 1 == 0).all()
    return pd.Series(options[0].astype(np.int64 if whole else np.float64)[codes])


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{thousands}\s'\u2019]\d{{3}})+"
    return re.compile(rf"([-+]?)(?=[{decimal}]?\d)({whole})(?:[{decimal}](\d*))?([eE][-+]?\d+)?")


_PLAIN_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # true minus; full-width signs
_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _readings(text: str) -> dict[str, float]:
    """The value of ``text`` under each decimal mark that makes a number of it."""
    values = {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(text.translate(_PLAIN_SIGNS)):
            sign, whole, fraction, power = match.groups("")
            values[mark] = float(f"{sign}0{''.join(filter(str.isdigit, whole))}.{fraction}{power}")
    return values

"""The one way in for every reader: a file or DataFrame as named columns that know their place."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortlib.core.words import listing
from mortlib.data.provenance import Provenance
from mortlib.errors import DataError
from mortlib.readers.grid import HEADER_WITHIN, check_shape, split
from mortlib.readers.text import File, read_text

__all__: list[str] = []

Source: TypeAlias = File | pd.DataFrame
Texts: TypeAlias = NDArray[np.object_]


@dataclass(frozen=True)
class Table:
    """The rows under a header, without empty rows and columns.

    Attributes
    ----------
    name
        What to call the source in messages.
    columns
        Trimmed text, by heading. Columns that the reader asked for have the reader's spelling.
    rows
        The number of each row in a spreadsheet, or its label in a DataFrame.
    delimiter
        What separated the cells; empty for a DataFrame.
    original
        The same cells with their own types, where the source was a DataFrame.
    """

    name: str
    columns: dict[str, Texts]
    rows: "pd.Index[Any]"
    delimiter: str
    provenance: Provenance
    original: pd.DataFrame | None

    def place(self, row: int) -> str:
        """Name the row at a position, as its owner sees it."""
        return f"{'row' if self.original is None else 'index'} {self.rows[row]}"

    def fault(self, message: str, row: int | None = None, column: str | None = None) -> DataError:
        """An error that starts by saying where."""
        where = [self.name, "" if row is None else self.place(row)]
        where.append("" if column is None else f"column {column}")
        return DataError(f"{', '.join(filter(None, where))}: {message}")

    def parse(self, column: str, read: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
        """Read each distinct text of a column once. A DataError from ``read`` gains its place."""
        codes, texts = pd.factorize(self.columns[column])
        values = np.empty(len(texts), dtype=dtype)
        for code, text in enumerate(texts):
            try:
                values[code] = read(text)
            except DataError as error:
                raise self.fault(str(error), int(np.argmax(codes == code)), column) from None
        return values[codes]


def read_table(source: Source, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Find the header that names the ``required`` columns, and take everything below it.

    The first two required columns are ones that every row of data fills.
    """
    known = {_key(column): column for column in [*required, *optional]}
    if isinstance(source, pd.DataFrame):
        name, delimiter, body = "the DataFrame", "", source
        check_shape(name, *body.shape)
        if any(_key(str(level)) in known for level in body.index.names):
            body = body.reset_index(allow_duplicates=True)
        headings = _headings(name, list(body.columns), known, required)
        provenance = Provenance(
            str(source.attrs.get("citation", "")), source.attrs.get("simulated") is True
        )
    else:

        def score(row: Sequence[str]) -> int:
            return len(known.keys() & set(map(_key, row)))

        name, text = read_text(source)
        grid, delimiter = split(name, text, score)
        top = grid.iloc[:HEADER_WITHIN].to_numpy().tolist()
        header = max(range(len(top)), key=lambda row: (score(top[row]), any(top[row])))
        headings = _headings(f"{name}, row {header + 1}", top[header], known, required)
        _check_titles(name, top[:header], [headings.index(column) for column in required[:2]])
        body, provenance = grid.iloc[header + 1 :], _provenance(top[:header])

    cells = [_as_texts(body.iloc[:, position]) for position in range(len(headings))]
    filled = [column != "" for column in cells]
    used = np.logical_or.reduce(filled)
    if not used.any():
        raise DataError(f"{name} has a header but no rows. Check that the right sheet was saved.")
    named = {heading: position for position, heading in enumerate(headings) if heading}
    original = None if delimiter else body.take(list(named.values()), axis=1)[used]
    table = Table(
        name,
        {heading: cells[position][used] for heading, position in named.items()},
        body.index[used],
        delimiter,
        provenance,
        None if original is None else original.set_axis(list(named), axis="columns"),
    )
    for position, heading in enumerate(headings):
        if not heading and filled[position].any():
            _check_unnamed(table, position, cells[position][used])
    return table


def quoted(text: str) -> str:
    """A cell's text for a message, cut short."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def _key(heading: str) -> str:
    """What is left of a heading without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def _as_text(value: Any) -> str:
    if type(value) is str and value.isalnum():  # most tags, of which there may be millions
        return value
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    text = str(value).strip().strip("\u200b\ufeff").strip()
    # ="007" is how some databases make a spreadsheet keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _as_texts(column: "pd.Series[Any]") -> Texts:
    try:
        codes, values = pd.factorize(column)
    except TypeError:  # cells that hold lists
        codes, values = pd.factorize(column.astype(str))
    # Missing values have the code -1, which picks the empty text at the end.
    return np.array([*map(_as_text, values.tolist()), ""], dtype=object)[codes]


def _headings(
    where: str, cells: list[Any], known: dict[str, str], required: Sequence[str]
) -> list[str]:
    """The name of each column; empty where it has none."""
    texts = [re.sub(r"^Unnamed: \d+$", "", _as_text(cell)) for cell in cells]
    headings = [known.get(_key(text), text) for text in texts]
    if missing := [column for column in required if column not in headings]:
        raise DataError(
            f"{where}: there is no column named {listing(missing, joint='or')}; found "
            f"{listing(map(quoted, filter(None, texts))) or 'no headings'}. The table needs a "
            f"header row with {listing(required)}, separated by commas, semicolons or tabs."
        )
    for position, heading in enumerate(headings):
        if heading and heading in headings[:position]:
            raise DataError(f"{where}: two columns are named {heading}. Rename or remove one.")
    return headings


def _check_titles(name: str, titles: list[list[str]], keys: list[int]) -> None:
    """Rows above the header are skipped, so none may be data, as after a careless sort."""
    for number, row in enumerate(titles, start=1):
        first, second = (row[position].strip() for position in keys)
        if re.fullmatch(r"\S*\d\S*", first) and re.match(r"(\w+\W+)?\d", second):
            raise DataError(
                f"{name}, row {number}: this looks like data, but the header is below it, in "
                f"row {len(titles) + 1}. Move the header to the top, or delete the row."
            )


def _provenance(titles: list[list[str]]) -> Provenance:
    """Read the titles ``# Simulated data`` and ``# Citation: ...``."""
    lines = "\n".join(", ".join(filter(None, map(str.strip, row))) for row in titles)
    citation = re.search(r"^# *Citation: *(.*)", lines, re.IGNORECASE | re.MULTILINE)
    simulated = re.search(r"^[# ]*Simulated\b", lines, re.IGNORECASE | re.MULTILINE)
    return Provenance(citation[1] if citation else "", simulated is not None)


def _check_unnamed(table: Table, position: int, cells: Texts) -> None:
    """Only the row numbers that R and pandas write in the first column may go without a name."""
    if position == 0 and all(map(str.isdigit, cells)):
        return
    row = int(np.argmax(cells != ""))
    raise table.fault(
        f"{quoted(cells[row])} is in a column with no heading. Name the column, or look for an "
        "extra separator in this row, such as the comma in 1,234.",
        row,
        str(position + 1),
    )

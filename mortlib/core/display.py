"""One look for every object that shows itself as a heading, a table and notes."""

import textwrap
from abc import ABC, abstractmethod
from html import escape
from typing import NamedTuple

import pandas as pd


class Card(NamedTuple):
    """What an object shows. Cells of the table are already formatted."""

    heading: str
    table: pd.DataFrame
    notes: list[str]


class Displayed(ABC):
    """Readable as plain text and in Jupyter. All text is escaped in HTML."""

    @abstractmethod
    def _card(self) -> Card: ...

    def __repr__(self) -> str:
        heading, table, notes = self._card()
        rows = [row.rstrip() for row in table.to_string(index=False).splitlines()]
        return "\n".join(
            [textwrap.fill(heading, 88), *rows, *(textwrap.fill(n, 88) for n in notes)]
        )

    def _repr_html_(self) -> str:
        heading, table, notes = self._card()
        foot = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
        return (
            f'<div class="mortlib"><p><strong>{escape(heading)}</strong></p>'
            f'<div style="overflow-x:auto">{table.to_html(index=False, border=0)}</div>{foot}</div>'
        )


def figure(value: float) -> str:
    """Three decimals, or three significant digits for a very small number."""
    if pd.isna(value):
        return "NaN"
    return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value + 0.0:.3f}"

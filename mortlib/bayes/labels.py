"""From the rows of a summary to named arrays with coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from mortlib.core.arrays import Array


class Layout:
    """A variable for each parameter, with its periods or groups as a coordinate.

    Parameters with the same labels share a dimension. One with labels of its own, such as an S
    that lacks the last year, gets a dimension named after it.
    """

    def __init__(
        self, names: Sequence[str], labels: Sequence[Any], axis: str | Mapping[str, str]
    ) -> None:
        """``axis`` names the dimension, for all parameters or for each."""
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            self._rows.setdefault(name, []).append(row)
        self.coords: dict[str, list[Any]] = {}
        self.dims: dict[str, list[str]] = {name: [] for name in self._rows}
        for name, rows in sorted(self._rows.items(), key=lambda item: -len(item[1])):
            own = [str(x) if isinstance(x, pd.Period) else x for x in (labels[i] for i in rows)]
            if own != [None]:
                dim = axis if isinstance(axis, str) else axis[name]
                if self.coords.setdefault(dim, own) != own:
                    dim = f"{name}_{dim}"
                self.coords[dim], self.dims[name] = own, [dim]

    def split(self, values: Array) -> dict[str, Array]:
        """Cut an array whose last axis is the rows into one for each parameter."""
        return {
            name: values[..., rows[0] : rows[-1] + 1] if self.dims[name] else values[..., rows[0]]
            for name, rows in self._rows.items()
        }

"""Columns of covariates as the numbers that a regression needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortlib.core.arrays import Floats
from mortlib.core.words import listing
from mortlib.data.sheet import Sheet, as_name, key
from mortlib.errors import DataError

MAX_EFFECTS = 30


class Covariate(NamedTuple):
    """A measurement with its range, or a category with its levels, the baseline first."""

    name: str
    levels: Sequence[str] = ()
    span: tuple[float, float] = (0, 1)

    @classmethod
    def read(cls, sheet: Sheet, name: str) -> "Covariate":
        """Text is a category, unless it is mixed with numbers, as a typing slip would leave it."""
        cells = sheet.column(name)
        if isinstance(cells.dtype, pd.CategoricalDtype):
            levels = [
                as_name(level) for level in cells.cat.remove_unused_categories().cat.categories
            ]
        elif cells.dtype.kind != "O" or pd.to_numeric(cells, errors="coerce").notna().any():
            values = sheet.numbers(name)
            return cls(name, span=(values.min(), values.max()))
        else:
            levels = sorted(set(sheet.labels(name)), key=key)
        levels = list({key(level): level for level in levels}.values())
        if len(levels) > MAX_EFFECTS:
            raise DataError(
                f"{sheet.name}, column {name} holds text, such as {levels[0]!r}, so it is read as "
                f"{len(levels):,} categories; the limit is {MAX_EFFECTS}. Convert it to numbers, "
                "or merge categories."
            )
        return cls(name, levels, (0, len(levels) - 1))

    @property
    def effects(self) -> list[str]:
        """The name of each column that it becomes."""
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def columns(self, sheet: Sheet) -> Floats:
        """The measurement, or a column of 0 and 1 for each level after the first."""
        if not self.levels:
            return sheet.numbers(self.name)[:, None]
        texts = sheet.labels(self.name)
        codes = pd.Index(map(key, self.levels)).get_indexer(pd.Index(map(key, texts)))
        for row in np.flatnonzero(codes < 0).tolist():
            choices = listing(map(repr, self.levels), joint="or")
            raise sheet.fault(row, self.name, f"the study had no {texts[row]!r}. Use {choices}.")
        return np.eye(len(self.levels))[codes, 1:]


class Design:
    """The covariates of a study, and each distinct combination of them, called a pattern."""

    def __init__(self, sheet: Sheet, names: Sequence[str], fish: Floats) -> None:
        self.covariates = [Covariate.read(sheet, name) for name in names]
        self.effects = [effect for each in self.covariates for effect in each.effects]
        if len(self.effects) > MAX_EFFECTS:
            raise DataError(
                f"These covariates have {len(self.effects)} effects, above the limit of "
                f"{MAX_EFFECTS}. Use fewer, or merge categories."
            )
        if same := [each.name for each in self.covariates if each.span[0] == each.span[1]]:
            raise DataError(
                f"{listing(same)} is the same for every fish, so its effect cannot be estimated. "
                "Leave it out."
            )
        x = self.matrix(sheet)
        self.mean = fish @ x / fish.sum()
        self.spread = np.sqrt(fish @ (x - self.mean) ** 2 / fish.sum())
        patterns, self.first, of_row = np.unique(x, axis=0, return_index=True, return_inverse=True)
        self.patterns, self.of_row = self.standard(patterns), of_row.ravel()
        for count, effect in enumerate(self.effects, start=2):
            if np.linalg.matrix_rank(self.patterns[:, :count], rtol=1e-5) < count:
                raise DataError(
                    f"{effect} follows from {listing(self.effects[: count - 2])} in these data, "
                    "so their effects cannot be told apart. Leave one out."
                )

    def matrix(self, sheet: Sheet) -> Floats:
        """A column for each effect, in the covariates' own units."""
        return np.hstack([np.empty((len(sheet), 0)), *(c.columns(sheet) for c in self.covariates)])

    def standard(self, x: Floats) -> Floats:
        """A column of ones, then each effect in standard deviations from the mean fish."""
        return np.column_stack([np.ones(len(x)), (x - self.mean) / self.spread])

    def beyond(self, sheet: Sheet) -> list[str]:
        """The measurements that lie outside the range of the study, in words."""
        return [
            f"{name} (studied from {low:g} to {high:g})"
            for name, levels, (low, high) in self.covariates
            if not levels and ((sheet.numbers(name) < low) | (sheet.numbers(name) > high)).any()
        ]

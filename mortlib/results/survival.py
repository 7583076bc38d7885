"""A survival curve with its uncertainty."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortlib.core.arrays import Floats, Ints
from mortlib.core.display import Card
from mortlib.core.occasions import Occasions
from mortlib.core.scales import Scale
from mortlib.core.words import listing
from mortlib.errors import AssumptionWarning, MortlibWarning, warn
from mortlib.inference.intervals import z_value
from mortlib.plots.survival import plot_survival
from mortlib.results.result import Caption, Result, Rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW_AT_RISK = 5


class SurvivalCurve(Result):
    """A Kaplan-Meier curve, from the fish at risk and the deaths in each interval."""

    def __init__(self, caption: Caption, when: Occasions, at_risk: Ints, deaths: Ints) -> None:
        self._when = when
        self._steps = steps = np.flatnonzero(at_risk)
        self._at_risk, self._deaths = at_risk[steps], deaths[steps]
        self._time = when.lengths[steps].sum()
        self._S = np.cumprod(1 - self._deaths / self._at_risk)
        labels = [when.labels[step + 1] for step in steps.tolist()]
        with np.errstate(divide="ignore"):
            Z = 0 - np.log(self._S[-1]) / self._time
        rows = Rows(
            [*["survival"] * len(steps), "Z"],
            [*labels, None],
            [*[Scale.SHARE] * len(steps), Scale.RATE],
            np.append(self._S, Z),
        )
        super().__init__(caption, rows, self._find_doubts(np.array(labels, object)))
        for doubt in self._doubts:
            warn(doubt)

    def _find_doubts(self, labels: NDArray[np.object_]) -> list[MortlibWarning]:
        messages = []
        if len(gaps := labels[:-1][np.diff(self._steps) > 1]):
            messages.append(
                f"No fish was at risk for a time after occasion {listing(gaps)}. The curve "
                "carries on as if none died then, so it is too high; Z leaves that time out."
            )
        if len(thin := labels[(self._deaths > 0) & (self._at_risk < FEW_AT_RISK)]):
            messages.append(
                f"Fewer than {FEW_AT_RISK} fish were at risk of the deaths by occasion "
                f"{listing(thin, most=4)}, so a single fish moves all the rest of the curve. "
                "Prefer ml.Telemetry, which shares information between occasions."
            )
        if self._S[-1] == 0:
            messages.append(
                f"Every fish at risk had died by occasion {labels[np.argmin(self._S)]}, so from "
                "there survival is 0, Z is infinite, and their standard errors are blank (NaN)."
            )
        return [AssumptionWarning(message) for message in messages]

    def _uncertainty(self, rows: Ints, level: float) -> Floats:
        S, r, d, tail = self._S, self._at_risk, self._deaths, (1 - level) / 2
        with np.errstate(all="ignore"):
            spread = np.where(S > 0, np.sqrt(np.cumsum(d / (r * (r - d)))), np.nan)
            power = np.exp(z_value(level) * spread / -np.log(S))
            lower = np.where(S == 1, tail ** (1 / np.minimum.accumulate(r)), S**power)
            upper = np.where(S == 1, 1.0, S ** (1 / power))
            if S[-1] == 0:
                end = int(np.argmin(S))
                lower[end:] = 0
                upper[end:] = (upper[end - 1] if end else 1) * (1 - tail ** (1 / r[end]))
            Z = np.array([spread[-1], 0 - np.log(upper[-1]), -np.log(lower[-1])]) / self._time
        return np.vstack([np.column_stack([S * spread, lower, upper]), Z])[rows]

    def summary(
        self, parameters: str | Sequence[str] | None = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        table, rows = super().summary(parameters, level=level), self._select(parameters)
        for name, counts in (("at_risk", self._at_risk), ("deaths", self._deaths)):
            table[name] = pd.array([*counts, None], "Int64")[rows]
        return table

    def _card(self) -> Card:
        heading, table, notes = super()._card()
        return Card(heading, table.drop(columns=["at_risk", "deaths"]), notes)

    def plot(
        self, ax: "Axes | None" = None, *, parameters: str | Sequence[str] | None = None
    ) -> "Axes":
        if parameters not in (None, "survival", ["survival"]):
            return super().plot(ax, parameters=parameters)
        when = self._when.positions[np.append(self._steps[0], self._steps + 1)]
        ax = plot_survival(self.summary("survival"), when, self._when.unit, ax)
        ax.set_title(self._caption.heading, loc="left")
        return ax

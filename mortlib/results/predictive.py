"""Data simulated from a prior or a posterior, beside the data that were seen."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mortlib.core.arrays import Floats
from mortlib.core.display import Card, Displayed, figure
from mortlib.inference.problem import Problem
from mortlib.plots.predictive import plot_predictive
from mortlib.results.result import Caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REPLICATES = 1000


class PredictiveCheck(Displayed):
    """Made by :meth:`Posterior.gof` and :meth:`Posterior.prior_check`.

    Attributes
    ----------
    table
        Each observation, as ``observed``, beside the ``median``, ``lower`` and ``upper`` of the
        middle 95% of its simulated values.
    p_value
        The share of simulated studies whose deviance from their own rates is at least that of
        the real data. A value near 0 shows misfit. The same data made the posterior, so the
        test is lenient. From a prior it is near 0 whenever the prior is wide, and is not shown.
    """

    def __init__(
        self, problem: Problem, theta: Floats, rng: np.random.Generator, caption: Caption, kind: str
    ) -> None:
        self._caption, self._kind = caption, kind
        source, kept = problem.source, theta[:, : REPLICATES // len(theta)]
        simulated, worse = [], []
        for vector in kept.reshape(-1, theta.shape[-1]):
            rates = problem.parameters.rates(vector)
            real, again = source.cells(rates), source.simulate(rates, rng).cells(rates)
            simulated.append(again.observed)
            worse.append(source.deviance(again) >= source.deviance(real))
        self._simulated = np.reshape(simulated, (*kept.shape[:2], -1))
        self.p_value = float(np.mean(worse))
        self._names = source.cell_names()
        low, middle, high = np.quantile(simulated, [0.025, 0.5, 0.975], axis=0, method="nearest")
        self.table: pd.DataFrame = self._names.assign(
            observed=real.observed, median=middle, lower=low, upper=high
        )

    def _cell_words(self) -> list[str]:
        rows = self._names.astype(object).itertuples(index=False)
        return [", ".join(str(part) for part in row if not pd.isna(part)) for row in rows]

    @property
    def _heading(self) -> str:
        return f"{self._kind} predictive check: {self._caption.heading}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each observation against its simulated range, and return the axes."""
        shown = self._names.iloc[:, -1].notna()  # tags never returned would dwarf the rest
        ax = plot_predictive(self.table.assign(name=self._cell_words())[shown], ax)
        ax.set_title(self._heading, loc="left")
        return ax

    def _card(self) -> Card:
        outside = len(self.table.query("observed < lower or observed > upper"))
        row: dict[str, object] = {
            "observations": len(self.table),
            "outside the middle 95%": outside,
        }
        if self._kind == "Posterior":
            row["p_value"] = figure(self.p_value)
        note = f"From {self._simulated[..., 0].size:,} simulated studies."
        return Card(self._heading, pd.DataFrame([row]), [note])

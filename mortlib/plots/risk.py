"""Release mortality against a covariate, and against what a model predicts."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mortlib.plots.axes import axes_or_new, plain
from mortlib.plots.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ["-", "--", ":", "-."]
_HUES = [COLORS[name] for name in ("F_tag", "Z", "f", "u", "S")]


def plot_risk(table: pd.DataFrame, along: str, by: str | None, ax: "Axes | None") -> "Axes":
    """Predictions as a curve with a band, or as points if ``along`` is a category."""
    ax = axes_or_new(ax)
    series = list(table.groupby(by, sort=False)) if by else [("", table)]
    for number, (level, rows) in enumerate(series):
        color, label = _HUES[number % len(_HUES)], plain(level)
        if rows[along].dtype.kind == "f":
            ax.fill_between(
                rows[along], rows["lower"], rows["upper"], color=color, alpha=0.15, lw=0
            )
            ax.plot(rows[along], rows["estimate"], _LINES[number % 4], color=color, label=label)
        else:
            x = np.arange(len(rows)) + 0.5 * ((number + 0.5) / len(series) - 0.5)
            ax.vlines(x, rows["lower"], rows["upper"], color=color)
            ax.plot(x, rows["estimate"], "osD^"[number % 4], color=color, label=label)
            ax.set_xticks(range(len(rows)), [plain(name) for name in rows[along]])
            ax.set_xlim(-0.5, len(rows) - 0.5)
    ax.set(xlabel=plain(along), ylabel="Release mortality, with 95% interval", ylim=(0, None))
    if by:
        ax.legend(title=plain(by), frameon=False)
    return ax


def plot_calibration(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    """The share that died in each pool of fish, and the range that the model expects."""
    from scipy.stats import binom

    ax = axes_or_new(ax)
    fish = table["released"].to_numpy()
    predicted = table["expected"].to_numpy() / fish
    low, high = binom.interval(0.95, fish, predicted.clip(0, 1))
    ax.vlines(predicted, low / fish, high / fish, color="#BBBBBB", lw=4, label="Expected, 95%")
    ax.axline((0, 0), slope=1, color=COLORS["other"], linewidth=0.8)
    ax.plot(predicted, table["observed"] / fish, "o", color=COLORS["F_tag"], label="Observed")
    ax.set(xlabel="Predicted release mortality", ylabel="Share that died")
    ax.legend(frameon=False)
    return ax

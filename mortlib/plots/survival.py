"""A survival curve."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import NDArray

from mortlib.plots.axes import axes_or_new, label_time
from mortlib.plots.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_survival(table: pd.DataFrame, when: NDArray[Any], unit: str, ax: "Axes | None") -> "Axes":
    """Steps down from 1, in a band. ``when`` has the start, and then the time of each row."""
    ax = axes_or_new(ax)
    middle, low, high = ([1.0, *table[name]] for name in ("estimate", "lower", "upper"))
    color = COLORS["S"]
    ax.fill_between(
        when, low, high, step="post", color=color, alpha=0.2, lw=0, label="95% interval"
    )
    ax.step(when, middle, where="post", color=color, label="Kaplan-Meier")
    label_time(ax, when, unit)
    ax.set(ylabel="Share surviving since the start", ylim=(0, 1.02))
    ax.legend(frameon=False)
    return ax

"""A prior and a posterior, on the same axes."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mortlib.plots.axes import axes_or_new, plain
from mortlib.plots.palette import COLORS, color_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_prior(
    prior: NDArray[np.float64],
    posterior: NDArray[np.float64],
    ax: "Axes | None",
    parameter: str,
    label: str,
    possible: tuple[float, float],
) -> "Axes":
    """Histograms over the posterior's range, and as much of the prior's as leaves it legible."""
    ax = axes_or_new(ax)
    low, high = np.quantile(posterior, [0.005, 0.995])
    reach = np.clip(np.quantile(prior, [0.01, 0.99]), 2 * low - high, 2 * high - low)
    left, right = np.clip([min(low, reach[0]), max(high, reach[1])], *possible)
    edges = np.linspace(left, right, 51)

    def density(draws: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.histogram(draws, edges)[0] / len(draws) / (edges[1] - edges[0])

    ax.stairs(density(prior), edges, color=COLORS["other"], linewidth=1.5, zorder=3, label="Prior")
    ax.stairs(
        density(posterior),
        edges,
        color=color_of(parameter),
        fill=True,
        alpha=0.6,
        label="Posterior",
    )
    ax.set(xlabel=plain(label), ylabel="Probability density", xlim=(edges[0], edges[-1]))
    ax.legend(frameon=False)
    return ax

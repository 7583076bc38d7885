"""Where one transmitter was heard on each day."""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from mortlib.plots.axes import axes_or_new, label_time, plain
from mortlib.plots.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def abacus(
    days: NDArray[Any], rows: NDArray[Any], receivers: list[str], title: str, ax: "Axes | None"
) -> "Axes":
    """A line for each receiver, and on it a mark for each day with a detection."""
    ax = axes_or_new(ax, height=min(max(1.4 + 0.22 * len(receivers), 2.4), 9))
    ax.plot(days, rows, "|", color=COLORS["Z"], markersize=7)
    size = "small" if len(receivers) <= 30 else "xx-small"
    ax.set_yticks(range(len(receivers)), list(map(plain, receivers)), fontsize=size)
    ax.set(ylabel="Receiver", ylim=(len(receivers) - 0.5, -0.5), title=plain(title))
    label_time(ax, days, "day")
    return ax

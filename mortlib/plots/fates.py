"""The fate chart of a telemetry study."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mortlib.plots.axes import axes_or_new, label_time, plain
from mortlib.plots.palette import COLORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 40
_ENDS = {
    "alive": (">", COLORS["Z"], True),
    "found dead": ("X", COLORS["M"], True),
    "reported harvested": ("o", COLORS["F"], True),
    "disappeared": ("o", COLORS["F"], False),
    "censored": ("s", COLORS["other"], False),
}


def fate_chart(
    codes: NDArray[np.str_],
    fates: NDArray[np.str_],
    when: NDArray[Any],
    searched: NDArray[np.bool_],
    names: list[Any],
    *,
    unit: str,
    title: str,
    ax: "Axes | None",
) -> "Axes":
    """A line for each fish in order of entry, a dot for each sighting and a mark for its fate."""
    seen, event = codes == "1", (codes == "D") | (codes == "H")
    entry, last = seen.argmax(axis=1), codes.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
    end = np.where(event.any(axis=1), event.argmax(axis=1), last)
    order = np.lexsort((end, entry))
    row = np.argsort(order) + 1
    ax = axes_or_new(ax, height=float(np.clip(1.8 + 0.13 * len(codes), 3, 8)))
    size = float(np.clip(380 / len(codes), 2, 6))
    ax.hlines(row, when[entry], when[last], color="#BBBBBB", linewidth=size / 5)
    ax.hlines(row, when[last], when[end], color="#BBBBBB", linewidth=size / 5, linestyle=":")
    fish, occasion = np.nonzero(seen)
    ax.plot(when[occasion], row[fish], ".", color=COLORS["Z"], ms=size / 2, label="seen alive")
    for fate, (marker, color, filled) in _ENDS.items():
        if (these := fates == fate).any():
            face = color if filled else "white"
            label = f"{'alive at the end' if fate == 'alive' else fate} ({these.sum():,})"
            ax.plot(when[end[these]], row[these], marker, c=color, mfc=face, ms=size, label=label)
    for count, moment in enumerate(when[~searched]):
        ax.axvline(moment, color="#E4E4E4", lw=4, zorder=0, label=None if count else "no search")
    if len(codes) <= _MOST_NAMED:
        ax.set_yticks(np.sort(row), [plain(names[index]) for index in order], fontsize="x-small")
    label_time(ax, when, unit)
    margin = max(1, len(codes) / 60)
    ax.set(ylabel="Fish, in order of entry", ylim=(len(codes) + margin, 1 - margin))
    ax.set_title(title, loc="left")
    ax.grid(visible=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax

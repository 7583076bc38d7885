"""The axes that a figure is drawn on."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_or_new(ax: "Axes | None", height: float = 3.6) -> "Axes":
    """The user's axes, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(7, height), layout="constrained")[1]


def plain(text: object) -> str:
    """Text that Matplotlib will show as it is, and not read as mathematics."""
    return str(text).replace("$", r"\$")


def label_ticks(ax: "Axes", labels: list[object], at: list[int] | None = None) -> None:
    """Name places along the x axis (0, 1, 2, ... by default), thinned to stay legible."""
    width = sum(len(str(label)) + 2 for label in labels)
    every = -(-width // 75) if len(labels) > 6 else 1
    places = at or range(len(labels))
    ax.set_xticks(places[::every], [plain(label) for label in labels[::every]])


def label_time(ax: "Axes", when: Any, unit: str) -> None:
    """Name an x axis that holds an array of dates, of occasions, or of times in ``unit``."""
    if when.dtype.kind == "M":
        from matplotlib import dates

        locator: Any = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        ax.set_xlabel("Date")
    else:
        ax.set_xlabel("Occasion" if unit == "occasion" else f"Time since the start ({unit}s)")

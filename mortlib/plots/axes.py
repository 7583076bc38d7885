"""The axes that a figure is drawn on."""

from typing import TYPE_CHECKING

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


def label_ticks(ax: "Axes", labels: list[object]) -> None:
    """Name positions 0, 1, 2, ... along the x axis, thinning them so that they stay legible."""
    width = sum(len(str(label)) + 2 for label in labels)
    every = -(-width // 75) if len(labels) > 6 else 1
    ax.set_xticks(range(0, len(labels), every), [plain(label) for label in labels[::every]])

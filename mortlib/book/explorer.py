"""The one function behind every slider in the book."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from mortlib.book import live, static
from mortlib.book.frames import Frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def explore(
    draw: Callable[["Axes", Any], object],
    values: Iterable[Any],
    *,
    label: str,
    start: Any = None,
    alt: str,
) -> None:
    """Show a figure with a slider that redraws it.

    In Jupyter the figure is drawn each time the slider is moved. When the environment variable
    ``MORTLIB_STATIC_SLIDERS`` is ``1``, as it is while the book is built, every position is drawn
    at once and stored in the page.

    Parameters
    ----------
    draw
        ``draw(ax, value)`` draws on the Matplotlib axes it is given. Fix the limits of the axes
        there, so that the data move and the frame does not.
    values
        The slider's positions, in order: numbers or short strings.
    label
        What the slider sets, with its unit.
    start
        The value shown first; by default, the first of `values`.
    alt
        What the figure shows, for a reader who cannot see it. In Jupyter it is the caption.

    Examples
    --------
    >>> def draw(ax, Z):
    ...     years = np.linspace(0, 10)
    ...     ax.plot(years, np.exp(-Z * years))
    ...     ax.set(xlabel="Years", ylabel="Fraction alive", ylim=(0, 1))
    >>> explore(draw, [0.2, 0.4, 0.8], label="Z (per year)", alt="Survival falls with time.")
    """
    frames = Frames(draw, values, start)
    if os.environ.get("MORTLIB_STATIC_SLIDERS") == "1":
        static.show(frames, label, alt)
    else:
        live.show(frames, label, alt)

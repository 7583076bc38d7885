"""The positions of a slider, and the picture at each."""

from collections.abc import Callable, Iterable
from io import BytesIO
from math import isclose
from numbers import Real
from typing import TYPE_CHECKING, Any

from mortlib.errors import DataError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Frames:
    """One picture for each value, drawn when it is asked for."""

    def __init__(
        self, draw: Callable[["Axes", Any], object], values: Iterable[Any], start: Any
    ) -> None:
        self._draw = draw
        self._values = list(values)
        if len(self._values) < 2:
            raise DataError(f"values needs at least 2 slider positions, not {len(self._values)}.")
        self.captions = [f"{v:g}" if isinstance(v, float) else str(v) for v in self._values]
        self.start = 0 if start is None else self._position(start)

    def picture(self, position: int) -> bytes:
        """The figure as lossless WebP, which is much smaller than PNG."""
        from matplotlib.figure import Figure

        figure = Figure(layout="constrained")  # unknown to pyplot, so Jupyter does not show it
        self._draw(figure.subplots(), self._values[position])
        file = BytesIO()
        figure.savefig(file, format="webp", pil_kwargs={"lossless": True})
        return file.getvalue()

    def _position(self, wanted: Any) -> int:
        for position, value in enumerate(self._values):
            numbers = isinstance(value, Real) and isinstance(wanted, Real)
            if isclose(value, wanted, abs_tol=1e-12) if numbers else value == wanted:
                return position
        raise DataError(f"start is {wanted}, but must be one of {', '.join(self.captions)}.")

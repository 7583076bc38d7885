"""The result of a classical estimator."""

from collections.abc import Callable, Sequence

from mortlib.core.arrays import Floats, Ints
from mortlib.errors import MortlibWarning
from mortlib.inference.problem import Problem
from mortlib.results.bayesian import Bayesian
from mortlib.results.result import Caption, Result, Rows


class Estimate(Result, Bayesian):
    """A classical estimate, such as Chapman's. :meth:`sample` gives the same model's posterior."""

    def __init__(
        self,
        caption: Caption,
        rows: Rows,
        doubts: Sequence[MortlibWarning],
        uncertainty: Callable[[float], Floats],
        problem: Problem,
    ) -> None:
        super().__init__(caption, rows, doubts)
        self._at_level, self._problem = uncertainty, problem

    def _uncertainty(self, rows: Ints, level: float) -> Floats:
        return self._at_level(level)[rows]

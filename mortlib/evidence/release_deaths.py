"""Released fish that were watched until they had lived or died."""

from dataclasses import dataclass

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.evidence.outcomes import Outcomes
from mortlib.evidence.source import Cells, Pools, Source

POOLS = 10
LEAST_EXPECTED = 2.0


@dataclass(frozen=True, eq=False)
class ReleaseDeaths(Outcomes):
    """The deaths in each group of like fish, and then the survivors in each.

    One fish can only live or die, which shows nothing about fit. So the checks of fit pool the
    groups in order of their predicted risk.
    """

    rows: Floats
    """Died and released in each of the user's rows, which no choice of covariates changes."""

    def same_data(self, other: Source) -> bool:
        return isinstance(other, ReleaseDeaths) and np.array_equal(self.rows, other.rows)

    def pools(self, cells: Cells) -> Pools:
        """About ten pools, each expecting at least two deaths and two survivors."""
        dead, alive = cells.expected.reshape(2, -1)
        order = np.argsort(dead / (dead + alive), kind="stable")
        least = (dead + alive).sum() / POOLS if len(order) > 2 * POOLS else 0
        so_far = [np.append(0, np.cumsum(x[order])) for x in (dead, alive, dead + alive)]
        needs = LEAST_EXPECTED, LEAST_EXPECTED, least * (1 - 1e-9)
        ends = [0]
        while ends[-1] <= len(order):
            pairs = zip(so_far, needs, strict=True)
            ends.append(max(int(np.searchsorted(x, x[ends[-1]] + need)) for x, need in pairs))
        cuts = ends[1:-2]  # what is left over joins the last full pool
        pool = np.searchsorted(cuts, np.argsort(order), side="right")
        return Pools(np.concatenate([pool, pool + len(cuts) + 1]), len(cuts) + 1)

    def deviance(self, cells: Cells) -> float:
        pool = self.pools(cells).of_cell
        return super().deviance(Cells(*(np.bincount(pool, x).astype(np.float64) for x in cells)))

"""Pearson's chi-square on pooled cells, with the degrees of freedom that pooling leaves."""

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.evidence.source import Cells
from mortlib.inference.curvature import interior, split_axes
from mortlib.inference.solution import Solution


def pooled_chi_square(solution: Solution) -> tuple[float, float]:
    """The statistic and its degrees of freedom.

    A parameter fitted to the full table costs a whole degree of freedom only if the pooled
    table still shows all that the data say of it. Each is charged the share that still shows,
    which keeps the mean of chi-square over df near 1. Without pooling this is the usual count.
    """
    likelihood, theta = solution.likelihood, solution.theta

    def cells_at(theta: Floats) -> Cells:
        return likelihood.source.cells(likelihood.parameters.rates(theta))

    cells = cells_at(theta)
    pools = likelihood.source.pools(cells)

    def pooled(values: Floats) -> Floats:
        return np.asarray(np.bincount(pools.of_cell, values), np.float64)

    chi2 = (Cells(*map(pooled, cells)).residuals() ** 2).sum()
    axes = split_axes(solution.optimum.local.information, interior(likelihood, theta)).curved
    if not axes.size:
        return float(chi2), float(pools.free)
    steps = 1e-6 * axes / np.abs(axes / np.maximum(np.abs(theta), 1e-3)[:, None]).max(axis=0)
    slopes = np.array(
        [cells_at(theta + s).expected - cells_at(theta - s).expected for s in steps.T]
    )
    full = _information(slopes, cells.variance)
    shown = _information(np.array([pooled(slope) for slope in slopes]), pooled(cells.variance))
    unit = split_axes(full, np.ones(len(full), bool)).curved
    return float(chi2), round(float(pools.free - np.trace(unit.T @ shown @ unit)), 3) + 0.0


def _information(slopes: Floats, variance: Floats) -> Floats:
    return (slopes / np.maximum(variance, 1e-12)) @ slopes.T

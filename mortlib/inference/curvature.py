"""Which way a likelihood is curved and which way it is flat."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mortlib.core.arrays import Flags, Floats
from mortlib.inference.likelihood import Local, Objective

FLAT = 1e-9
"""A direction is flat if it holds less than this share of a typical parameter's information."""


class Axes(NamedTuple):
    """Uncorrelated directions of an information matrix, as columns."""

    curved: Floats
    """Each is one standard error long."""
    flat: Floats
    """Orthonormal, once each coefficient is multiplied by its ``scale``."""
    scale: Floats


def natural_scale(information: Floats) -> Floats:
    """For each coefficient, the factor that brings its information to 1.

    A coefficient with no information gets a typical factor, so that rounding error in its
    derivatives is not blown up to look like evidence.
    """
    diagonal = np.diag(information)
    informed = diagonal > 1e-18 * diagonal.max(initial=0)
    typical = diagonal[informed].mean() if informed.any() else 1.0
    return np.sqrt(np.where(informed, diagonal, typical))


def split_axes(information: Floats, among: Flags) -> Axes:
    """Split the directions that move only the coefficients ``among`` into curved and flat."""
    scale = natural_scale(information)
    roots, flat = _inverse_root((information / np.outer(scale, scale))[np.ix_(among, among)], FLAT)
    spread = np.eye(len(scale))[:, among]
    return Axes(spread @ roots / scale[:, None], spread @ flat, scale)


def _inverse_root(matrix: Floats, least: float) -> tuple[Floats, Floats]:
    """``R`` with ``R.T @ matrix @ R = I``, and the directions with a curvature below ``least``.

    Cholesky's method settles the usual case. Eigenvectors are far slower on a busy machine,
    where their many threads wait for each other.
    """
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.inv(np.linalg.cholesky(matrix)).T
        if (root**2).sum() < 1 / least:
            return root, root[:, :0]
    amounts, vectors = np.linalg.eigh(matrix)
    curved = amounts > least
    return vectors[:, curved] / np.sqrt(amounts[curved]), vectors[:, ~curved]


def interior(objective: Objective, theta: Floats) -> Flags:
    """Which coefficients are strictly inside their limits."""
    return np.asarray((theta > objective.parameters.lower) & (theta < objective.parameters.upper))


def covariance_root(objective: Objective, theta: Floats, local: Local) -> Floats:
    """A matrix ``R`` for which ``R @ R.T`` inverts the observed information.

    Coefficients on a limit are held there, and flat directions are left out. Second
    differences are taken along the axes of the Fisher information, where they are
    well conditioned. The Fisher information itself serves if they show no maximum.
    """
    axes = split_axes(local.information, interior(objective, theta)).curved
    if not axes.size:
        return axes
    reach = (np.abs(axes) / np.maximum(np.abs(theta), 1e-3)[:, None]).max(axis=0)
    length = np.minimum(max(3e-3, (abs(local.value) * 1e-16) ** 0.25), 3e-3 / reach)
    steps = (axes * length).T
    i, j = np.triu_indices(len(steps))
    falls = np.empty((len(steps), len(steps)))
    chunk = max(1, 10_000 // len(theta))  # batches that fit in the processor's cache
    for at in range(0, len(i), chunk):
        rows, columns = i[at : at + chunk], j[at : at + chunk]
        moves = (steps[rows] + steps[columns]) / 2
        there = objective.values(np.concatenate([theta + moves, theta - moves])) - local.value
        falls[rows, columns] = falls[columns, rows] = -there.reshape(2, -1).sum(axis=0)
    if not np.isfinite(falls).all():
        return axes
    own = np.diag(falls)
    observed = (2 * falls - (own[:, None] + own) / 2) / np.outer(length, length)
    root, flat = _inverse_root(observed, 1e-3)
    return axes if flat.size else axes @ root

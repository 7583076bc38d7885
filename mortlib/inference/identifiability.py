"""Which parameters the data can tell apart, from the rank of the information matrix."""

import numpy as np

from mortlib.core.arrays import Flags, Floats
from mortlib.core.words import listing
from mortlib.inference.curvature import Axes, interior, split_axes
from mortlib.inference.likelihood import Likelihood, differentiate
from mortlib.inference.quantities import Quantities
from mortlib.inference.scoring import Optimum

_INVOLVED = 1e-4


class Identifiability:
    """Looks for flat directions twice: for any data of this design, and for these data.

    Attributes
    ----------
    n_params
        How many parameters the design can identify. Estimates on a boundary count.
    estimable
        For each reported quantity, whether it stays the same along every flat direction.
    confounded
        For each coefficient, whether a flat direction moves it.
    messages
        The trouble, in words.
    """

    def __init__(
        self, likelihood: Likelihood, quantities: Quantities, optimum: Optimum, typical: Floats
    ) -> None:
        theta, local, _ = optimum
        self._words = [c.words for c in likelihood.parameters.coefficients]
        self.n_params = len(theta)
        self.estimable: Flags = np.ones(len(quantities.names), bool)
        self.confounded: Flags = np.zeros(len(theta), bool)
        self.messages: list[str] = []

        inside = interior(likelihood, theta)
        pressed = ~inside & (np.abs(local.gradient) > 1e-4)
        here = split_axes(local.information, ~pressed)
        if inside.all() and not here.flat.size:
            return
        generic, design = design_axes(likelihood, typical, np.ones_like(inside))
        self.n_params -= design.flat.shape[1]
        for point, axes, cause in ((generic, design, "this design"), (theta, here, "these data")):
            slopes = differentiate(quantities, point)[1] / axes.scale[:, None]
            along = np.linalg.norm(axes.flat.T @ slopes, axis=0)
            self.estimable &= along <= _INVOLVED * np.linalg.norm(slopes, axis=0)
            self._describe(axes.flat, cause)

    def _describe(self, flat: Floats, cause: str) -> None:
        for group in trade_offs(flat):
            if self.confounded[group].all():
                continue
            self.confounded[group] = True
            names = listing(self._words[i] for i in group)
            self.messages.append(
                f"{names} cannot be estimated from {cause}: every value fits equally well."
                if len(group) == 1
                else f"{names} cannot be told apart with {cause}: a change in one can be "
                "offset by the rest, with no change in the fit."
            )


def design_axes(likelihood: Likelihood, typical: Floats, among: Flags) -> tuple[Floats, Axes]:
    """A point near ``typical``, and the directions there that no data could tell apart.

    Equal rates in all periods can hide a direction, so the point is moved off them.
    """
    generic = typical * (1 - 0.2 * np.random.default_rng(0).random(len(typical)))
    generic[generic == 0] = 0.05
    return generic, split_axes(likelihood.design_information(generic), among)


def trade_offs(flat: Floats) -> list[list[int]]:
    """Sets of coefficients that trade off against each other, and not against other sets."""
    overlap = np.abs(flat @ flat.T)
    involved = np.diag(overlap) > _INVOLVED**2
    linked = (overlap > _INVOLVED**2) & np.outer(involved, involved)
    if not linked.any():
        return []
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(linked)[1]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels[involved])]

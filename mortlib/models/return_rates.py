"""Batches of tags with return rates of their own, from which every relative risk is built."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.core.scales import Scale
from mortlib.core.terms import Default, GroupTerm, Unknown
from mortlib.core.words import listing
from mortlib.errors import AssumptionWarning
from mortlib.evidence.outcomes import Outcomes

JEFFREYS = Default("Beta", {"alpha": 0.5, "beta": 0.5})
FEW_RETURNS = 5
"""With fewer returns than this in its denominator, a ratio has a very long upper tail."""


@dataclass(frozen=True, eq=False)
class Free(GroupTerm):
    """A value for each label, with a default prior of its own."""

    prior: Default | None = None
    stated: bool = False

    @property
    def unknowns(self) -> list[Unknown]:
        words = self.group_words
        return [Unknown(self.name, self.scale, words, default=self.prior, stated=self.stated)]


def labelled(
    name: str,
    scale: Scale,
    description: str,
    prior: Default,
    labels: Sequence[Any] = (None,),
    *,
    stated: bool = False,
) -> Free:
    """A term with one free value, or one for each label."""
    words = ["" if label is None else f"for {label}" for label in labels]
    each = np.arange(len(labels))
    return Free(
        name, scale, labels, each >= 0, description, each, words, prior=prior, stated=stated
    )


class Batches(NamedTuple):
    """Tags put out and returned, and the name of their return rate, such as ``f``."""

    name: str
    labels: list[str]
    returned: Floats
    tagged: Floats

    def term(self, description: str) -> Free:
        """A free return rate for each batch."""
        return labelled(self.name, Scale.SHARE, description, JEFFREYS, self.labels)

    def source(self) -> Outcomes:
        """The binomial likelihood of those rates."""
        return Outcomes.of_tags(
            self.labels, self.returned, self.tagged, lambda rates, xp: rates[self.name]
        )

    @property
    def rough(self) -> dict[str, Floats]:
        """The rates, kept off 0 and 1."""
        return {self.name: (self.returned + 0.5) / (self.tagged + 1)}

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Exact draws of the rates, from Beta(returned + 0.5, not returned + 0.5)."""
        alpha, beta = JEFFREYS.arguments.values()
        lost = self.tagged - self.returned
        return rng.beta(alpha + self.returned, beta + lost, (size, len(self.labels)))

    def thin(self, denominators: Sequence[int], remedy: str) -> Iterator[AssumptionWarning]:
        """A warning if some batches have too few returns to divide by."""
        if few := [self.labels[i] for i in denominators if self.returned[i] < FEW_RETURNS]:
            yield AssumptionWarning(
                f"Fewer than {FEW_RETURNS} tags came back from {listing(map(repr, few))}, and "
                "other return rates are divided by that one. The ratio has a very long upper "
                f"tail, so its upper limit rests on the prior and its se means nothing. {remedy}"
            )

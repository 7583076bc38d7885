"""The range of each kind of quantity, and the scale on which its interval is symmetric."""

from enum import Enum, auto

import numpy as np

MAX_HAZARD = 10.0
"""Searches stop at this hazard for one period, which fewer than 1 fish in 20,000 survives."""


class Scale(Enum):
    """A kind of quantity."""

    RATE = auto()
    """A hazard whose estimate is skewed like a count, such as F. Symmetric in its log."""
    REMAINDER = auto()
    """A hazard read from how fast returns thin out, such as Z or M. Symmetric as it is."""
    SHARE = auto()
    """A probability. Symmetric in its logit."""
    SURVIVAL = auto()
    """The probability ``exp(-Z)``. Its interval is that of Z."""
    COEFFICIENT = auto()
    """Any real number."""

    @property
    def is_probability(self) -> bool:
        """Whether values lie between 0 and 1."""
        return self in (Scale.SHARE, Scale.SURVIVAL)

    @property
    def range(self) -> tuple[float, float]:
        """The values that are possible."""
        if self is Scale.COEFFICIENT:
            return -np.inf, np.inf
        return 0.0, 1.0 if self.is_probability else np.inf

    @property
    def search_range(self) -> tuple[float, float]:
        """The values that a search tries: the range, short of infinite mortality."""
        if self is Scale.SURVIVAL:
            return float(np.exp(-MAX_HAZARD)), 1.0
        return self.range[0], min(self.range[1], MAX_HAZARD)

"""Detections as three compact arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mortlib.core.arrays import Flags, Ints

_STRIDE = 1_000_000


@dataclass(frozen=True, eq=False)
class Rows:
    """For each detection, a position in ``transmitters``, one in ``receivers``, and a time."""

    transmitter: NDArray[Any]
    receiver: NDArray[Any]
    time: Ints
    """Microseconds since 1970 began, in UTC."""
    transmitters: list[str]
    receivers: list[str]

    def __len__(self) -> int:
        return len(self.time)

    def strides(self) -> Iterator[slice]:
        """The rows in pieces, so that no temporary array is as long as the whole."""
        return (slice(start, start + _STRIDE) for start in range(0, len(self), _STRIDE))

    def counts(self) -> Ints:
        """The number of rows for each transmitter."""
        size = len(self.transmitters)
        parts = [np.bincount(self.transmitter[part], minlength=size) for part in self.strides()]
        return np.sum(parts, axis=0)

    def of(self, wanted: Flags) -> Ints:
        """The positions of the rows of some transmitters."""
        return np.concatenate(
            [part.start + np.flatnonzero(wanted[self.transmitter[part]]) for part in self.strides()]
        )

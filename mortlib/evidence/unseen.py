"""What becomes of a live fish over a run of searches that all fail to find it.

At the end of the run the fish is ``alive``, or ``dead`` with its transmitter in the water, or it
was ``harvested`` along the way. ``missed`` is the chance that every search misses a transmitter
that stays in the water. The chances for a run follow from those for its two halves::

    alive     = alive_1 * alive_2
    dead      = alive_1 * dead_2      + dead_1 * missed_2
    harvested = alive_1 * harvested_2 + harvested_1
    missed    = missed_1 * missed_2

Runs are cut at multiples of powers of two, so they share their pieces, and all pieces of one
depth are joined at once. A run of any length then takes a few array operations. Nothing is
divided or subtracted, so the result is exact even where p is 1 or a hazard is 0.
"""

from collections import defaultdict
from typing import TypeAlias

import numpy as np

from mortlib.core.arrays import Array, Ints, Namespace

Piece: TypeAlias = tuple[str, int, int]
"""One of the four chances, from one occasion to another."""

_PARTS = ("alive", "dead", "harvested", "missed")
_ZERO: Piece = ("dead", 0, 0)
_ONE: Piece = ("alive", 0, 0)


class Unseen:
    """A plan for some runs. Each request is a part, with the start and end of each run."""

    def __init__(self, intervals: int, *requests: tuple[str, Ints, Ints]) -> None:
        joins: dict[int, dict[Piece, list[Piece]]] = defaultdict(dict)
        depths: dict[Piece, int] = {}

        def plan(piece: Piece) -> int:
            if piece[2] - piece[1] > 1 and piece not in depths:
                factors = _factors(*piece)
                depths[piece] = 1 + max(map(plan, factors))
                joins[depths[piece]][piece] = factors
            return depths.get(piece, 0)

        wanted = [
            [_piece(part, *run) for run in zip(starts.tolist(), ends.tolist(), strict=True)]
            for part, starts, ends in requests
        ]
        for pieces in wanted:
            for piece in pieces:
                plan(piece)
        rounds = [joins[depth] for depth in sorted(joins)]
        singles = [(part, t, t + 1) for part in _PARTS for t in range(intervals)]
        order = [_ZERO, _ONE, *singles, *(piece for each in rounds for piece in each)]
        place = {piece: i for i, piece in enumerate(order)}
        self._rounds = [
            np.transpose([[place[factor] for factor in factors] for factors in each.values()])
            for each in rounds
        ]
        self._wanted = [np.array([place[x] for x in pieces], np.int64) for pieces in wanted]

    def __call__(self, S: Array, m: Array, u: Array, q: Array, xp: Namespace) -> list[Array]:
        """Answer each request, from each interval's survival, natural death, harvest and miss."""
        zero = xp.zeros_like(S[..., :1])
        known = xp.concatenate([zero, zero + 1, S * q, m * q, u, q], axis=-1)
        for a, b, c, d in self._rounds:
            joined = known[..., a] * known[..., b] + known[..., c] * known[..., d]
            known = xp.concatenate([known, joined], axis=-1)
        return [known[..., places] for places in self._wanted]


def _piece(part: str, start: int, end: int) -> Piece:
    return (part, start, end) if end > start else _ONE if part == "alive" else _ZERO


def _factors(part: str, start: int, end: int) -> list[Piece]:
    """The pieces a, b, c and d for which a piece is ``a * b + c * d``."""
    shift = (start ^ (end - 1)).bit_length() - 1
    middle = (end - 1) >> shift << shift
    first, second = (part, start, middle), (part, middle, end)
    if part in ("alive", "missed"):
        return [first, second, _ZERO, _ZERO]
    afterwards = ("missed", middle, end) if part == "dead" else _ONE
    return [("alive", start, middle), second, first, afterwards]

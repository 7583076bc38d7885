"""Find tags that have stopped moving. Whether the fish is dead is for the analyst to say."""

from typing import NamedTuple

import numpy as np

from mortlib.core.arrays import Ints

_OVERLAP = 3
"""The most receivers that may hear a tag as it lies in one spot."""


class Still(NamedTuple):
    """A stay in one place that lasts until the tag's last signal."""

    since: int
    """The first day on which the tag is not known to have moved."""
    until: int
    place: int


def at_receiver(day: Ints, place: Ints, least: float, listened: Ints | None) -> Still | None:
    """The last stay, if one receiver heard the tag on every day on which any did.

    The stay begins with the first spell of ``least`` days that has no silence longer than a third
    of that. Only the days in ``listened``, if known, count as silent, so an outage breaks no spell.
    """
    if not len(day) or day[-1] - day[0] < least:
        return None
    places, back = np.unique(place[::-1], return_index=True)
    if len(places) > _OVERLAP:  # that day may also be the day of arrival
        recent = day >= day[::-1][np.sort(back)[_OVERLAP]]
        day, place = day[recent], place[recent]
    stays = []
    for anchor in np.unique(place[day == day[-1]]).tolist():
        heard = np.unique(day[place == anchor])
        heard = heard[heard > day[~np.isin(day, heard)].max(initial=day[0] - 1)]
        silences = np.diff(heard if listened is None else np.searchsorted(listened, heard)) - 1
        spells = np.split(heard, np.flatnonzero(silences > least / 3) + 1)
        stays += [
            Still(int(spell[0]) + 1, int(day[-1]), anchor)  # it was alive when it arrived
            for spell in spells
            if spell[-1] - spell[0] >= least
        ]
    return min(stays, default=None)


def in_searches(day: Ints, place: Ints, least: float) -> Still | None:
    """The last finds, if they were all in one place and at least ``least`` days apart."""
    if not len(day):
        return None
    first = np.flatnonzero(place != place[-1]).max(initial=-1) + 1
    if day[-1] - day[first] < least:
        return None
    return Still(int(day[first]), int(day[-1]), int(place[-1]))


def moves(day: Ints, place: Ints) -> bool:
    """Whether a tag was heard as no tag lying in one spot could be."""
    places, days = np.unique(place), len(np.unique(day))
    everyday = any(len(np.unique(day[place == each])) == days for each in places)
    return len(places) > _OVERLAP or (len(places) > 1 and not everyday)

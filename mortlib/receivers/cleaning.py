"""Reduce detections to the days on which each fish was heard at each place."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortlib.core.arrays import Flags, Ints
from mortlib.core.words import listing
from mortlib.errors import DataError
from mortlib.receivers.audit import Audit
from mortlib.receivers.clock import MINUTE, local_days
from mortlib.receivers.names import receiver_key
from mortlib.receivers.rows import Rows
from mortlib.receivers.tables import Deployments, Fish

ISOLATED = "isolated, so perhaps false"
UNDEPLOYED = "receiver not deployed"
BEFORE = "before release"
UNKNOWN = "transmitter not in the releases"

_BATCH = 1_500_000


class Posts(NamedTuple):
    """Where detections were made: the deployments if known, and otherwise the receivers."""

    receiver: list[str]
    place: list[str]
    deployments: Deployments | None

    @classmethod
    def of(cls, rows: Rows, deployments: Deployments | None) -> "Posts":
        """Check that the deployments know every receiver."""
        names = {receiver_key(name): name for name in reversed(rows.receivers)}
        if deployments is None:
            return cls(sorted(names), [names[key] for key in sorted(names)], None)
        if absent := sorted(names[key] for key in names.keys() - set(deployments.receiver)):
            raise DataError(
                f"deployments has no row for receiver {listing(absent, joint='or')}. Add a row "
                "for every receiver in the detections."
            )
        return cls(deployments.receiver, deployments.station, deployments)

    def firsts(self, rows: Rows) -> Ints:
        """For each name of a receiver, its first post."""
        first = {key: post for post, key in reversed(list(enumerate(self.receiver)))}
        return np.array([first[receiver_key(name)] for name in rows.receivers])

    def at(self, first: Ints, time: Ints) -> Ints:
        """The post of each detection, or -1 if its receiver was not deployed."""
        if self.deployments is None:
            return first
        _, starts, group = np.unique(self.receiver, return_index=True, return_inverse=True)
        own, begin = starts[group], self.deployments.start
        reach = pd.Series(self.deployments.end).groupby(own).cummax().to_numpy()
        moments = np.unique(begin)  # ranks among these let one search cover every receiver
        keys = own * (len(moments) + 1) + np.searchsorted(moments, begin, side="right")
        wanted = first * (len(moments) + 1) + np.searchsorted(moments, time, side="right")
        post = np.searchsorted(keys, wanted, side="right") - 1
        return np.where((post >= first) & (time <= reach[post]), post, -1)


def daily(
    rows: Rows, fish: Fish, posts: Posts, zone: tzinfo, isolated: float | None, audit: Audit
) -> pd.DataFrame:
    """``fish, post, day, rows`` for the detections that are credible. The rest are audited."""
    keys = {key: number for number, key in enumerate(fish.carriers)}
    carriers = list(fish.carriers.values())
    code = np.array([keys.get(name.casefold(), -1) for name in rows.transmitters])
    counts, firsts = rows.counts(), posts.firsts(rows)
    strangers = [each for each in np.argsort(-counts, kind="stable") if code[each] < 0]
    names = [rows.transmitters[each] for each in strangers]
    audit.add("detections", UNKNOWN, counts[code < 0].sum(), names)

    found = [pd.DataFrame(columns=["fish", "post", "day", "rows"], dtype=np.int32)]
    for batch in _batches(code, counts):
        at = rows.of(batch)
        pair = code[rows.transmitter[at]] * len(posts.receiver) + firsts[rows.receiver[at]]
        time = rows.time[at]
        order = np.lexsort((time, pair))
        pair, time = pair[order], time[order]
        del at, order

        # Duplicates go first, or a false detection would be vouched for by its own copy.
        new = _changes(pair, time)
        audit.add("detections", "duplicate", (~new).sum())
        pair, time = pair[new], time[new]
        tag, first = np.divmod(pair, len(posts.receiver))
        who = _carrier(tag, time, carriers, fish.released)
        post = posts.at(first, time)
        faults = {BEFORE: time < fish.released[who], UNDEPLOYED: post < 0}
        if isolated is not None:
            near = (np.diff(pair) == 0) & (np.diff(time) <= isolated * MINUTE)
            faults[ISOLATED] = ~(np.append(near, False) | np.append(False, near))
        keep = np.ones(len(time), dtype=bool)
        for reason, wrong in faults.items():
            wrong = wrong & keep
            labels, culprits = (
                (posts.receiver, first) if reason == UNDEPLOYED else (fish.names, who)
            )
            named = [labels[each] for each in np.unique(culprits[wrong])]
            audit.add("detections", reason, wrong.sum(), named)
            keep &= ~wrong
        who, post, day = who[keep], post[keep], local_days(time[keep], zone)
        starts = np.flatnonzero(_changes(who, post, day))
        sizes = np.diff(starts, append=len(day))
        columns = {"fish": who[starts], "post": post[starts], "day": day[starts], "rows": sizes}
        found.append(pd.DataFrame(columns).astype(np.int32))
    return pd.concat(found, ignore_index=True)


def _batches(code: Ints, counts: Ints) -> Iterator[Flags]:
    """Our transmitters, in groups small enough to sort without much memory."""
    ours = code >= 0
    if ours.any():
        totals = np.bincount(code[ours], counts[ours]).cumsum()
        batch = np.where(ours, (totals // max(_BATCH, totals[-1] // 20))[code], -1)
        yield from (batch == number for number in np.unique(batch[ours]))


def _changes(*columns: Ints) -> Flags:
    """Whether each row differs from the one before."""
    changed = np.ones(len(columns[0]), dtype=bool)
    changed[1:] = np.logical_or.reduce([np.diff(column) != 0 for column in columns])
    return changed


def _carrier(tag: Ints, time: Ints, carriers: list[list[int]], released: Ints) -> Ints:
    """The fish that carried each transmitter at each time. ``tag`` is in order."""
    who = np.array([each[0] for each in carriers])[tag]
    for number in range(tag[0], tag[-1] + 1):
        for later in carriers[number][1:]:
            part = slice(*np.searchsorted(tag, [number, number + 1]))
            who[part][time[part] >= released[later]] = later
    return who

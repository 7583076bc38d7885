"""Follow one fish through its signals, and write its history."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mortlib.core.arrays import Flags, Ints
from mortlib.data.histories import ALIVE, CENSORED, DEAD, HARVESTED, MISSED, Codes
from mortlib.errors import DataError
from mortlib.receivers import stillness
from mortlib.receivers.audit import USED, Audit
from mortlib.receivers.clock import day_text
from mortlib.receivers.stillness import Still
from mortlib.receivers.tables import NEVER
from mortlib.receivers.windows import Windows

SOURCES = ("detections", "searches", "reports")
DETECTION, SEARCH, REPORT = range(3)
NEVER_HEARD = "never heard after release"
PENDING = "awaiting a verdict"

_GRACE = 7
"""Days by which an angler's date may be out before the signals after it are remarked on."""


class Signals(NamedTuple):
    """One fish's signals in order of day: a receiver's for a day, a find, or a live release."""

    day: Ints
    source: Ints
    place: Ints
    """-1 where unknown."""
    rows: Ints
    outside: Flags
    alive: Flags
    """Someone saw that it was alive."""
    dead: Flags


class Subject(NamedTuple):
    """What the tables say of one fish. Each day is ``NEVER`` if there is none."""

    name: str
    release: int
    expiry: int
    harvest: int
    verdict: str | int | None
    reused: bool
    """Whether its transmitter went into another fish, and so may have been tested in between."""


class Outcome(NamedTuple):
    """A history, or None if the fish was left out."""

    history: Codes | None
    still: Still | None = None
    verdict: str = ""


@dataclass(frozen=True, eq=False)
class Follower:
    """The rules that apply to every fish alike."""

    windows: Windows
    searched: Flags
    listened: Ints | None
    quarantine: float | None
    still_days: float | None
    censor_emigrants: bool
    audit: Audit
    heard_after_harvest: list[str] = field(default_factory=list)
    moved_after_death: list[str] = field(default_factory=list)
    emigrants: list[str] = field(default_factory=list)

    def follow(self, fish: Subject, signals: Signals) -> Outcome:
        """Decide what each signal counts for, and account for all of them."""
        windows, day, count = self.windows, signals.day, len(self.windows)
        period = windows.holding(day)
        used = np.ones(len(day), dtype=bool)

        def account(these: Flags, reason: str) -> None:
            these = these & used
            if these.any():
                totals = np.bincount(signals.source[these], signals.rows[these], len(SOURCES))
                for source, total in zip(SOURCES, totals, strict=True):
                    self.audit.add(source, reason, total, [] if reason == USED else [fish.name])
                used[these] = False

        # A battery's E goes to every fish alike, heard or not, at the first period it cannot fill.
        end = int(np.clip(windows.holding(fish.expiry), 0, count))
        horizon = windows.edges[end]
        if self.quarantine is None:
            entry = max(int(windows.holding(fish.release)), 0)
        else:
            entry = int(np.searchsorted(windows.edges[:-1], fish.release + self.quarantine))

        if (day > fish.harvest + _GRACE).any() and not fish.reused:
            self.heard_after_harvest.append(fish.name)
        account(day > fish.harvest, "after a reported harvest")
        still = None if fish.harvest != NEVER else self._stillness(signals)
        died, verdict = self._death(fish, signals, used, still)
        left = self._departure(signals, used & (period >= entry) & (day < died), horizon)
        account(day > left, "after emigration")
        account(signals.outside & (signals.source == SEARCH) & (day < left), "outside the area")
        if verdict == "censored":
            account(day >= died, "after the tag stopped, in a censored fish")
        account(day >= fish.expiry, "after the battery's expiry")
        account((period < 0) | (period >= count), "outside the study's periods")
        account(period >= end, "in the period of the battery's expiry")
        account(period < entry, "in the quarantine")
        effort = self.searched[np.clip(period, 0, count - 1)]
        account(~effort, "in a period with no effort")

        history = np.full(count, MISSED)
        elsewhere = signals.outside & (signals.source == SEARCH)  # it left at some unknown time
        history[period[used & (day < died) & ~elsewhere]] = ALIVE
        on_entry = entry < end and fish.release >= windows.edges[0]
        if on_entry and (self.quarantine is None or fish.release == windows.edges[entry]):
            history[entry] = ALIVE
        if not (history == ALIVE).any():
            account(used, "of a fish left out")
            self._report(fish, "of a fish left out")
            reason = self._why_not(fish, entry, end, len(day) > 0, died)
            self.audit.add("fish", reason, 1, [fish.name])
            return Outcome(None)
        account(used, USED)

        after = int(np.flatnonzero(history == ALIVE)[-1]) + 1
        if left != NEVER and after < end:
            self.emigrants.append(fish.name)
        if verdict == "censored" or (left != NEVER and self.censor_emigrants):
            end = min(end, after)
        elif left == NEVER and died != NEVER:
            first_found = day[day >= died][0] if (day >= died).any() else died
            later = np.arange(max(after, windows.holding(first_found)), end)
            history[later[self.searched[later]][:1]] = DEAD
        reported = max(after, windows.holding(fish.harvest) + 1)
        if left == NEVER and reported < end:
            history[reported] = HARVESTED
        self._report(fish, USED if HARVESTED in history else "harvest after the history ends")
        history[end : end + 1] = CENSORED
        if still is None or still.since >= min(horizon, left):
            return Outcome(history, None, verdict)
        return Outcome(history, still, verdict or PENDING)

    def _stillness(self, signals: Signals) -> Still | None:
        if self.still_days is None:
            return None
        day, place = signals.day, signals.place
        unsettled = day > day[signals.alive].max(initial=-NEVER)
        heard = unsettled & (signals.source == DETECTION)
        found = unsettled & (signals.source == SEARCH) & (place >= 0)
        stays = [stillness.at_receiver(day[heard], place[heard], self.still_days, self.listened)]
        if stay := stillness.in_searches(day[found], place[found], self.still_days):
            since = heard & (day > stay.since)
            stays.append(None if stillness.moves(day[since], place[since]) else stay)
        return min(filter(None, stays), default=None)

    def _death(
        self, fish: Subject, signals: Signals, used: Flags, still: Still | None
    ) -> tuple[int, str]:
        """The first day on which the analyst takes the tag to be dead or shed, and the verdict."""
        day, verdict = signals.day, fish.verdict
        seen = int(day[used & signals.dead & ~signals.outside].min(initial=NEVER))
        stopped = min(seen, still.since if still else NEVER)
        if verdict == "censored":
            return stopped, verdict
        if verdict == "alive" and seen != NEVER:
            raise DataError(
                f"verdicts says that fish {fish.name} is alive, but a search found it dead on "
                f"{day_text(seen)}. Correct one of them."
            )
        if verdict == "alive" or (verdict is None and seen == NEVER):
            return NEVER, str(verdict or "")
        died = verdict if isinstance(verdict, int) else stopped
        lived = fish.harvest if fish.harvest != NEVER else day[signals.alive].max(initial=-NEVER)
        if died == NEVER and fish.harvest == NEVER:
            raise DataError(
                f"verdicts: the tag of fish {fish.name} is not flagged as still, so give the date "
                "of death in place of 'dead'."
            )
        if fish.harvest != NEVER or lived > died or seen < min(died, lived):
            what = "reported harvested" if fish.harvest != NEVER else "seen alive"
            when = "" if died == NEVER else f" from {day_text(min(died, seen))}"
            raise DataError(
                f"Fish {fish.name} is taken to be dead{when}, but was {what} on "
                f"{day_text(lived)}. Correct the verdict, the search or the report."
            )
        died = min(died, seen)
        since = (signals.source == DETECTION) & (day > died)
        if stillness.moves(day[since], signals.place[since]):
            self.moved_after_death.append(fish.name)
        return died, "dead"

    def _departure(self, signals: Signals, counts: Flags, horizon: int) -> int:
        """The day on which the fish is known to have left.

        Censoring comes at the first exit. Censoring only the fish that never return would credit
        the others with surviving outside, and overlook those that died there.
        """
        day = signals.day
        gone = counts & signals.outside & ((day < horizon) | (signals.source == SEARCH))
        if not self.censor_emigrants:
            gone &= day >= day[counts & ~signals.outside].max(initial=-NEVER)
        return int(day[gone].min(initial=NEVER))

    def _report(self, fish: Subject, reason: str) -> None:
        if fish.harvest != NEVER:
            self.audit.add("reports", reason, 1, [] if reason == USED else [fish.name])

    def _why_not(self, fish: Subject, entry: int, end: int, heard: bool, died: int) -> str:
        if entry >= len(self.windows):
            return "released too late to enter"
        if entry >= end:
            return "battery expired before entry"
        if fish.harvest != NEVER:
            return "reported harvested before entry"
        if died != NEVER:
            return "dead before entry"
        return "not heard in the study after its quarantine" if heard else NEVER_HEARD

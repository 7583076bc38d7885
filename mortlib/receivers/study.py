"""Put detections, searches, releases and reports together as histories."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mortlib.core.arrays import Flags, Ints
from mortlib.core.occasions import Occasions
from mortlib.core.words import counted, listing
from mortlib.data.histories import ALIVE, MAX_CELLS, Histories
from mortlib.data.provenance import Provenance
from mortlib.errors import AssumptionWarning, DataError, warn
from mortlib.receivers.audit import USED, Audit
from mortlib.receivers.cleaning import BEFORE, ISOLATED, UNDEPLOYED, UNKNOWN, Posts, daily
from mortlib.receivers.clock import day_text, local_days
from mortlib.receivers.fates import (
    DETECTION,
    NEVER_HEARD,
    PENDING,
    REPORT,
    SEARCH,
    Follower,
    Outcome,
    Signals,
    Subject,
)
from mortlib.receivers.names import read_name, receiver_key
from mortlib.receivers.rows import Rows
from mortlib.receivers.tables import NEVER, Fish, as_dates
from mortlib.receivers.windows import Windows, listening

_MANY, _SOME = 0.1, 0.01
"""The shares of the detections that may be isolated, or out of deployment, without a warning."""
_TYPES = dict(
    zip(Signals._fields, [np.int32, np.int8, np.int32, np.int32, *[bool] * 3], strict=True)
)


@dataclass(frozen=True)
class Rules:
    """The analyst's choices, as :meth:`mortlib.Detections.histories` describes them."""

    period: Any
    start: Any
    end: Any
    quarantine: float | None
    isolated_minutes: float | None
    still_days: float | None
    exits: list[str]
    censor_emigrants: bool
    time_unit: str


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that was recorded. ``searches`` and ``reports`` may be empty."""

    rows: Rows
    zone: tzinfo
    fish: Fish
    posts: Posts
    searches: pd.DataFrame
    reports: pd.DataFrame
    verdicts: dict[int, str | int]

    def histories(self, rules: Rules, audit: Audit, provenance: Provenance) -> Histories:
        """Build the histories, completing the audit on the way."""
        outer, away = self._exits(rules.exits)
        listened, logged = listening(self.rows, self.posts, ~outer, self.zone)
        search_days = self.searches["day"].to_numpy(np.int64)[~away]
        last_heard = local_days(self.rows.time.max(keepdims=True), self.zone)[0]
        latest = int(search_days.max(initial=last_heard))
        earliest = int(self.fish.release_day.min())
        if earliest > latest:
            raise DataError(
                f"The first release, on {day_text(earliest)}, comes after the last signal, on "
                f"{day_text(latest)}. Check the dates, and that the tables are from one study."
            )
        windows = Windows.of(rules.period, rules.start, rules.end, earliest, latest)
        if len(windows) * len(self.fish.names) > MAX_CELLS:
            raise DataError(
                f"{len(self.fish.names):,} fish by {len(windows):,} periods is above the limit of "
                f"{MAX_CELLS:,} cells. Use longer periods."
            )
        effort, sought = windows.tally(listened), windows.tally(search_days) > 0
        searched = (effort > 0) | sought

        signals, places = self._signals(rules, outer, away, audit)
        follower = Follower(
            windows,
            searched,
            None if self.posts.deployments is None else np.unique(listened),
            rules.quarantine,
            rules.still_days,
            rules.censor_emigrants,
            audit,
        )
        subjects, unexplained = self._subjects()
        outcomes = self._follow(follower, subjects, signals)
        kept = [number for number, each in enumerate(outcomes) if each.history is not None]
        if not kept:
            raise DataError(self._nobody(audit))
        codes = np.array([outcomes[number].history for number in kept])
        first = 0
        if rules.start is None and isinstance(rules.period, str):
            first = min(int((codes == ALIVE).any(axis=0).argmax()), len(windows) - 2)
        days = windows.edges[first:-1]
        idle = days[~searched[first:]]
        audit.add("periods", "no listening effort", len(idle), map(day_text, idle))
        for outcome, name in zip(outcomes, self.fish.names, strict=True):
            audit.add("flags", outcome.verdict, outcome.still is not None, [name])

        silent = days[(searched & ~sought & (windows.tally(logged) == 0))[first:]]
        doubts = self._doubts(audit, follower, unexplained, silent)
        for doubt in doubts:
            warn(AssumptionWarning(doubt))
        notes = self._notes(rules, follower, effort[first:][searched[first:]], len(search_days))
        return Histories._build(
            codes[:, first:],
            Occasions.of(len(days), windows.labels[first:], None, rules.time_unit),
            searched=searched[first:],
            fish=[self.fish.names[number] for number in kept],
            attributes=self._attributes(outcomes, places).iloc[kept].reset_index(drop=True),
            audit=audit.to_frame(),
            provenance=replace(provenance, simulated=provenance.simulated or self.fish.simulated),
            notes=[*notes, *doubts],
        )

    def _exits(self, exits: list[str]) -> tuple[Flags, Flags]:
        """Which posts, and which rows of the searches, are outside the study area."""
        outer = np.zeros(len(self.posts.place), dtype=bool)
        away = np.zeros(len(self.searches), dtype=bool)
        stations = np.array([place.casefold() for place in self.posts.place])
        spots = np.array([place.casefold() for place in self.searches["place"]], dtype=object)
        for name in map(read_name, exits):
            posts = (stations == name.casefold()) | np.isin(self.posts.receiver, receiver_key(name))
            finds = spots == name.casefold()
            if not name or not (posts.any() or finds.any()):
                raise DataError(
                    f"exits: {name!r} is not a receiver, a station or a place in the searches. "
                    f"The receivers are at {listing(dict.fromkeys(self.posts.place))}."
                )
            outer, away = outer | posts, away | finds
        return outer, away

    def _signals(
        self, rules: Rules, outer: Flags, away: Flags, audit: Audit
    ) -> tuple[dict[str, Any], list[str]]:
        """Every signal from our fish as columns, by fish and day, and the names of the places."""
        searches = self.searches
        names = np.array([*self.posts.place, *searches["place"]], dtype=object)
        numbers, _ = pd.factorize(np.array([name.casefold() for name in names], dtype=object))
        places = names[np.unique(numbers, return_index=True)[1]].tolist()
        numbers[names == ""] = -1
        heard = daily(self.rows, self.fish, self.posts, self.zone, rules.isolated_minutes, audit)
        post = heard.pop("post").to_numpy()
        heard = heard.assign(source=DETECTION, place=numbers[post], outside=outer[post])

        who, codes = searches["fish"].to_numpy(np.int64), searches["code"]
        early = (who >= 0) & (searches["day"] < self.fish.release_day[who])
        audit.add("searches", USED, (codes == "").sum())  # a search that found nothing is effort
        audit.add(
            "searches", UNKNOWN, ((who < 0) & (codes != "")).sum(), filter(None, codes[who < 0])
        )
        audit.add("searches", BEFORE, early.sum(), [self.fish.names[each] for each in who[early]])
        found = searches.assign(
            source=SEARCH,
            place=numbers[len(outer) :],
            outside=away,
            alive=searches["status"] == "alive",
            dead=searches["status"] == "dead",
        )[(who >= 0) & ~early]
        let_go = self.reports[~self.reports["harvested"]].assign(source=REPORT, alive=True)

        defaults = {"place": -1, "rows": 1}
        columns = {
            name: np.concatenate(
                [
                    np.broadcast_to(part.get(name, defaults.get(name, 0)), len(part)).astype(kind)
                    for part in (heard, found, let_go)
                ]
            )
            for name, kind in {"fish": np.int32, **_TYPES}.items()
        }
        order = np.lexsort((columns["day"], columns["fish"]))
        return {name: column[order] for name, column in columns.items()}, places

    def _subjects(self) -> tuple[list[Subject], list[str]]:
        """Each fish, and those whose transmitter was reused with no word of how it came back."""
        fish, kept = self.fish, self.reports[self.reports["harvested"]]
        harvest = np.full(len(fish.names), NEVER)
        harvest[kept["fish"].to_numpy(np.int64)] = kept["day"]
        expiry, unexplained = fish.expiry_day.copy(), []
        dead = {*self.searches["fish"][self.searches["status"] == "dead"], *self.verdicts}
        for first, second in (pair for each in fish.carriers.values() for pair in pairwise(each)):
            reused = fish.release_day[second]
            if reused < harvest[first] < NEVER:
                raise DataError(
                    f"Fish {fish.names[first]} is reported harvested on {day_text(harvest[first])}"
                    f", but its transmitter was in fish {fish.names[second]} from "
                    f"{day_text(reused)}. Correct a date or a code."
                )
            if harvest[first] == NEVER and first not in dead and expiry[first] > reused:
                expiry[first] = reused
                unexplained.append(fish.names[first])
        given_up = {number for each in fish.carriers.values() for number in each[:-1]}
        rows = enumerate(zip(fish.names, fish.release_day, expiry, harvest, strict=True))
        subjects = [Subject(*row, self.verdicts.get(at), at in given_up) for at, row in rows]
        return subjects, unexplained

    def _follow(
        self, follower: Follower, subjects: list[Subject], signals: dict[str, Any]
    ) -> list[Outcome]:
        bounds = np.searchsorted(signals["fish"], np.arange(len(subjects) + 1))
        outcomes = []
        for subject, fitted, span in zip(subjects, self.fish.fitted, pairwise(bounds), strict=True):
            own = Signals(*(signals[name][slice(*span)] for name in Signals._fields))
            if fitted:
                outcomes.append(follower.follow(subject, own))
                continue
            reports = len(own.day) + (subject.harvest != NEVER)
            follower.audit.add("reports", "of a fish left out", reports, [subject.name])
            follower.audit.add("fish", "no transmitter", 1, [subject.name])
            outcomes.append(Outcome(None))
        return outcomes

    def _attributes(self, outcomes: list[Outcome], places: list[str]) -> pd.DataFrame:
        stays = [outcome.still for outcome in outcomes]
        flags = {
            "still_at": [places[stay.place] if stay else None for stay in stays],
            "still_since": as_dates(np.array([stay.since if stay else NEVER for stay in stays])),
            "still_until": as_dates(np.array([stay.until if stay else NEVER for stay in stays])),
            "verdict": [outcome.verdict or None for outcome in outcomes],
        }
        if clash := [name for name in flags if name in self.fish.attributes]:
            raise DataError(f"releases: mortlib makes the column {clash[0]} itself. Rename yours.")
        return self.fish.attributes.assign(**flags)

    def _nobody(self, audit: Audit) -> str:
        if audit.counts["detections", UNKNOWN] == len(self.rows):
            return (
                "No transmitter in the releases is in the detections. The releases have "
                f"{listing(filter(None, self.fish.attributes['transmitter']), most=3)}; the "
                f"detections have {listing(self.rows.transmitters, most=3)}. Write them alike."
            )
        parts = {
            item: listing(
                f"{why} ({n:,})" for (what, why), n in audit.counts.items() if what == item
            )
            for item in ("fish", "detections")
        }
        return (
            f"No fish enters the histories. Fish: {parts['fish']}. Detections: "
            f"{parts['detections']}. Check the dates, quarantine= and isolated_minutes=."
        )

    def _doubts(
        self, audit: Audit, follower: Follower, unexplained: list[str], silent: Ints
    ) -> list[str]:
        """What the analyst has to look at. Each is a warning, and stays with the histories."""
        ours = len(self.rows) - sum(audit.counts["detections", r] for r in (UNKNOWN, "duplicate"))
        pending, unheard = audit.names("flags", PENDING), audit.names("fish", NEVER_HEARD)
        searches = self.searches[self.searches["fish"] >= 0]
        isolated, undeployed = (audit.counts["detections", r] for r in (ISOLATED, UNDEPLOYED))
        doubts = {
            f"{counted(len(pending), 'tag')} stopped moving: fish {listing(pending)}. Until you "
            "give verdicts= they count as alive, which makes M too low if they are dead. See "
            "still_since in to_frame().": pending,
            f"Fish {listing(follower.moved_after_death)}: the tag moved between receivers after "
            "the date of death. Check the verdict or the search.": follower.moved_after_death,
            f"Fish {listing(follower.heard_after_harvest)}: the tag was heard more than a week "
            "after the reported harvest. The report was believed; check its date and "
            "fate.": follower.heard_after_harvest,
            f"Fish {listing(unexplained)}: the transmitter was reused, but nothing says how it "
            "came back. The history is censored at the reuse, and any silence before that counts "
            "towards F. Add a report or a verdict.": unexplained,
            f"Receivers were deployed but logged nothing at all in the periods from "
            f"{listing(map(day_text, silent))}, which count as zeros. If a download is missing, "
            "add it or correct the deployments.": len(silent),
            f"{isolated:,} of {ours:,} detections were dropped as isolated. If the data are "
            "already filtered or summarised, pass isolated_minutes=None.": isolated > _MANY * ours,
            f"{undeployed:,} of {ours:,} detections fall outside the deployments and were "
            "dropped. Check the deployments' dates and receivers.": undeployed > _SOME * ours,
            f"{len(unheard):,} fish were never heard. Check that their transmitters are written "
            "as in the detections.": len(unheard) > self.fish.fitted.sum() / 2,
            "The searches give neither a place nor a status, so every tag found counts as a live "
            "fish and M will be too low.": len(searches)
            and (searches[["place", "status"]] == "").all(axis=None),
        }
        return [text for text, applies in doubts.items() if applies]

    def _notes(self, rules: Rules, follower: Follower, effort: Ints, searches: int) -> list[str]:
        """The choices that a reader of the results should know about."""
        notes = [
            "Each fish enters in the period of its release, as if released on its first day."
            if rules.quarantine is None
            else "Each fish enters when first heard in a period that starts at least "
            f"{counted(rules.quarantine, 'day')} after its release."
        ]
        if follower.emigrants:
            how = "censored" if rules.censor_emigrants else "counted as lost, so F includes them"
            notes.append(f"Emigrants ({len(follower.emigrants):,}) are {how}.")
        if ageless := (self.fish.fitted & (self.fish.expiry_day == NEVER)).sum():
            notes.append(f"{ageless:,} fish have no expiry date; a flat battery counts towards F.")
        if not searches:
            notes.append(
                "There were no manual searches, so a fish that died out of range of the receivers "
                "counts towards F and not M. Rely on Z."
            )
        if self.posts.deployments is None:
            notes.append(
                "Without deployments, a period counts as listened to if anything was logged in it."
            )
        elif len(effort) and effort.min() < np.median(effort) / 2:
            notes.append("Some periods had under half the usual listening effort, so let p vary.")
        return notes

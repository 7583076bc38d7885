"""Write simulated_badin_lake.csv: ``python data/simulate_badin_lake.py``.

The design and the rates follow Thompson et al. (2007), but the fish are invented. Each is followed
in continuous time, with no use of mortlib, so the file is an independent check on the library.
Only ``random()`` is drawn on, since Python keeps its sequence stable.
"""

import math
import random
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

SEED = 1
SEARCHES = [date(2001, 12, 4) + timedelta(days=14 * step) for step in range(56)]
LOW_WATER = date(2002, 8, 27)
"""The one search that was not made."""
F_BY_MONTH = {
    2001: [0.0] * 12,
    2002: [0.0] * 2 + [0.1025] * 6 + [0.0] * 3 + [0.035],
    2003: [0.035] * 2 + [0.047] * 3 + [0.103] * 3 + [0.082] * 3 + [0.004],
    2004: [0.004] * 12,
}
"""Per month. The sums are 0.65 for 2002 and 0.77 for 2003."""
M, EMIGRATION = 0.10, 0.09
SURGERY_DEATHS, REPORTING = 0.08, 0.43
QUARANTINE = 2
"""In searches, so 28 days."""
BATCHES = [(4, 0, 0), (31, 4, 11), (29, 31, 36)]
"""Fish are tagged, on a search from the first to the last, until this many pass quarantine."""

HEADER = [
    "# Simulated data. These fish never existed.",
    f"# Citation: Made for mortlib by simulate_badin_lake.py (seed {SEED}) to the design of "
    "Thompson et al. (2007).",
    ",".join(["fish", "sex", "length", *map(str, SEARCHES)]),
]


def life(draw: Callable[[], float], release: date) -> tuple[float, str]:
    """Days from release to the fish's end, and how it ends. The first hazard to strike wins."""
    waits = {"died": M, "left": EMIGRATION}
    ends = [(-365.25 * math.log(1 - draw()) / rate, fate) for fate, rate in waits.items()]
    if draw() < SURGERY_DEATHS:
        ends.append((14 * draw(), "died"))
    allowance = -math.log(1 - draw())  # harvest comes when the summed hazard has used this up
    for days in range((SEARCHES[-1] - release).days):
        today = release + timedelta(days=days)
        month_end = (today.replace(day=28) + timedelta(days=4)).replace(day=1) - timedelta(days=1)
        hazard = F_BY_MONTH[today.year][today.month - 1] / month_end.day
        if hazard > allowance:
            ends.append((days + allowance / hazard, "harvested"))
            break
        allowance -= hazard
    return min(ends)


def history(draw: Callable[[], float], start: int, chances: list[float]) -> list[str]:
    """What the searches and the anglers tell of one fish."""
    days, fate = life(draw, SEARCHES[start])
    reported, codes = draw() < REPORTING, ["0"] * len(SEARCHES)
    codes[start] = "1"
    for step in range(start + 1, len(SEARCHES)):
        found = draw() < chances[step]
        if 14 * (step - start) < days:
            codes[step] = "1" if found else "0"
        elif fate == "left":  # found downstream later, and censored at its last sighting
            codes[len(codes) - codes[::-1].index("1")] = "E"
            break
        elif fate == "harvested":
            codes[step] = "H" if reported else "0"
            break
        elif found:
            codes[step] = "D"
            break
    return ["." if c == "0" and SEARCHES[i] == LOW_WATER else c for i, c in enumerate(codes)]


def simulate() -> str:
    """The text of the file."""
    draw = random.Random(SEED).random
    # One search in ten is cut short by weather or a breakdown.
    chances = [0.24 + 0.46 * draw() if draw() < 0.1 else 0.88 + 0.12 * draw() for _ in SEARCHES]
    chances[SEARCHES.index(LOW_WATER)] = 0.0
    rows = []
    for wanted, first, last in BATCHES:
        passed = 0
        while passed < wanted:
            start = first + int((last - first + 1) * draw())
            codes = history(draw, start, chances)
            passed += "1" in codes[start + QUARANTINE :]
            sex, length = "F" if draw() < 30 / 64 else "M", round(425 + 379 * draw() ** 1.5)
            rows.append((start, [sex, str(length), *codes]))
    rows.sort(key=lambda row: row[0])
    lines = [",".join([f"B{n:02d}", *cells]) for n, (_, cells) in enumerate(rows, start=1)]
    return "\n".join([*HEADER, *lines]) + "\n"


if __name__ == "__main__":
    target = Path(__file__).with_name("simulated_badin_lake.csv")
    target.write_text(simulate(), encoding="utf-8", newline="\n")

"""Write simulated_receivers/: a lake, its fish and its receivers, followed in continuous time.

Nothing here uses mortlib, so the result is a fair test of it. Times are in days from the start
of 2021, in UTC. Real tags send every minute or two. These are thinned, to a few detections for
each visit and two a day from a tag that lies still, so that the files stay small.
The folder's verdicts.csv is not written here: it holds the verdicts reached in the chapter.
"""

import gzip
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

ZONE = "America/New_York"
LAKE = [f"VR2W-{serial}" for serial in range(101201, 101207)]
DAM = "VR2W-101207"
STATIONS = ["Inlet", "Narrows", "Island", "East Bay", "Marina", "Forebay", "Below dam"]
LAST = 770  # the receivers come out on 10 February 2023
ICE = (395, 426)  # those in the lake are out for the whole of February 2022
SEARCHES = (165, 257, 348, 438, 530, 622, 713, 755)
MINUTE = 1 / 1440


def simulate(
    seed: int = 1,
    fish: int = 160,
    *,
    F: float = 0.5,
    M: float = 0.2,
    emigration: float = 0.15,
    visits: float = 24,
    in_range: float = 0.4,
    surgery: float = 0.08,
) -> dict[str, pd.DataFrame]:
    """The tables of one study, and the ``truth``. Rates, and visits to receivers, are per year.

    ``in_range`` is the share of dead tags that a receiver can hear, and ``surgery`` the share of
    fish that die of tagging, within two weeks.
    """
    rng = np.random.default_rng(seed)
    released = np.sort(rng.integers(60, 120, fish) + 365 * (np.arange(fish) >= 0.6 * fish)) + 0.7
    hazards = np.array([F, M, emigration, 0]).clip(1e-9)
    waits = rng.exponential(365.25, (4, fish)) / hazards[:, None]
    waits[3] = np.where(rng.random(fish) < surgery, rng.uniform(0, 14, fish), np.inf)
    ended = released + waits.min(axis=0)
    fate = np.array(["harvested", "died", "emigrated", "died of tagging"])[waits.argmin(axis=0)]
    dead = np.char.startswith(fate, "died")
    battery = np.where(rng.random(fish) < 0.25, 365, 800)
    flat = np.minimum(released + battery + rng.uniform(0, 60, fish), LAST)
    reported = (fate == "harvested") & (rng.random(fish) < 0.5) & (ended < LAST)
    names = np.array([f"F{number:03}" for number in range(1, fish + 1)])
    codes = np.array([f"A69-1601-{20000 + number}" for number in range(1, fish + 1)])
    returned = np.flatnonzero(reported & (ended < 400))[: fish // 30]
    codes[fish - len(returned) :] = codes[returned]  # anglers hand these in, and they go out again

    heard: list[tuple[np.ndarray, ...]] = []

    def log(code: ArrayLike, receiver: ArrayLike, times: np.ndarray, pings: int) -> None:
        gaps = rng.uniform(1, 4, (len(times), pings)) * MINUTE
        columns = [np.broadcast_to(each, len(times)).repeat(pings) for each in (code, receiver)]
        heard.append((*columns, (times[:, None] + gaps.cumsum(axis=1)).ravel()))

    for i in range(fish):
        stop = min(ended[i], flat[i])
        # A few fish stay by one receiver for their last weeks, and so look dead.
        resting = not dead[i] and stop - released[i] > 120 and rng.random() < 0.03
        settled = stop - 45 * resting
        count = rng.poisson(visits * (settled - released[i]) / 365.25)
        log(codes[i], rng.choice(LAKE, count), rng.uniform(released[i], settled, count), 3)
        log(codes[i], rng.choice(LAKE), np.arange(settled, stop - 0.01), 2)
        if dead[i] and rng.random() < in_range:
            log(codes[i], rng.choice(LAKE), np.arange(ended[i], flat[i]), 2)
        if fate[i] == "emigrated" and ended[i] < flat[i]:
            log(codes[i], DAM, ended[i : i + 1], 4)
    tested = rng.choice(fish, fish // 10, replace=False)  # dipped at the marina before surgery
    log(codes[tested], LAKE[4], released[tested] - 1, 3)
    for count, pings in [(fish, 1), (2 * fish, 3)]:  # false detections; another study's fish
        others = [f"A69-9001-{number}" for number in rng.integers(500, 512, count)]
        tags = rng.choice(codes, count) if pings == 1 else np.array(others)
        log(tags, rng.choice(LAKE, count), rng.uniform(59, LAST, count), pings)
    code, receiver, time = map(np.concatenate, zip(*heard, strict=True))
    on = (time < LAST) & ((receiver == DAM) | (time < ICE[0]) | (time > ICE[1] + 0.25))
    detections = pd.DataFrame(
        {"time": moment(time[on]), "receiver": receiver[on], "transmitter": code[on]}
    )

    finds, grave = [], rng.integers(1, 400, fish)
    for day in np.array(SEARCHES) + 0.7:
        there = (released < day) & (day < flat) & ((day < ended) | dead) & (rng.random(fish) < 0.9)
        square = np.where(day < ended, rng.integers(1, 400, fish), grave)
        today = date(day)
        finds += [(today, codes[i], f"Q{square[i]:03}") for i in np.flatnonzero(there)]
    spans = [(date(58.7), date(ICE[0] - 0.3)), (date(ICE[1] + 0.7), date(LAST - 0.3))]
    deployments = [
        (name, station, *span)
        for name, station in zip([*LAKE, DAM], STATIONS, strict=True)
        for span in ([(spans[0][0], spans[1][1])] if name == DAM else spans)
    ]
    releases = {"fish": names, "transmitter": codes, "release_date": date(released)}
    sizes = {"battery_days": battery, "length": rng.integers(450, 800, fish)}
    reports = {"date": date(ended[reported]), "fish": names[reported], "fate": "harvested"}
    truth = {"fish": names, "fate": np.where(ended < LAST, fate, "alive")}
    return {
        "detections": detections.sort_values(["receiver", "time", "transmitter"]),
        "releases": pd.DataFrame(releases | sizes),
        "searches": pd.DataFrame(finds, columns=["date", "transmitter", "place"]),
        "reports": pd.DataFrame(reports).sort_values(["date", "fish"]),
        "deployments": pd.DataFrame(deployments, columns=["receiver", "station", "start", "end"]),
        "truth": pd.DataFrame(truth | {"date": date(np.minimum(ended, LAST - 0.3))}),
    }


def moment(days: np.ndarray) -> pd.DatetimeIndex:
    """Days as times in UTC, to the second."""
    seconds = (np.atleast_1d(days) * 86400).astype("m8[s]")
    return pd.DatetimeIndex(np.datetime64("2021-01-01") + seconds, tz="UTC")


def date(days: float | np.ndarray) -> str | list[str]:
    """Days as the dates that the crew would write."""
    dates = moment(np.asarray(days)).tz_convert(ZONE).strftime("%Y-%m-%d").tolist()
    return dates if np.ndim(days) else dates[0]


def files() -> dict[str, str]:
    """The text of each file, by its path."""
    tables = simulate()
    detections = tables.pop("detections")
    title = "# Simulated data, from simulate_receivers.py\n"
    texts = {
        f"{name}.csv": t.to_csv(index=False, lineterminator="\n") for name, t in tables.items()
    }
    header = "Date and Time (UTC),Receiver,Transmitter,Transmitter Name,Transmitter Serial\n"
    for name, rows in detections.groupby("receiver"):
        edges = moment(np.array([0, 304, LAST]))
        for first, last in pairwise(edges):
            # The memory was not cleared, so each download repeats the end of the one before.
            part = rows[(rows["time"] >= first - pd.Timedelta(days=30)) & (rows["time"] < last)]
            lines = [f"{t:%Y-%m-%d %H:%M:%S},{r},{c},,\n" for t, r, c in part.to_numpy()]
            packed = ".gz" if last == edges[-1] else ""
            texts[f"downloads/{name}_{last:%Y%m%d}.csv{packed}"] = header + "".join(lines)
    texts[f"{LAKE[0]}_events.csv"] = (
        "Date and Time (UTC),Receiver,Description,Data,Units\n"
        f"2021-02-28 15:00:00,{LAKE[0]},Initialization,,\n"
    )
    return {name: title + text for name, text in texts.items()}


if __name__ == "__main__":
    for name, text in files().items():
        path = Path(__file__).with_name("simulated_receivers") / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = text.encode()
        path.write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)

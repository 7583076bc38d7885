"""Receiver downloads to monthly histories, beside plain pandas.

    python benchmarks/bench_detections.py [millions of detections, 20 by default]

The data are simulated: 40 VUE exports with three years of visits by 500 fish, in order of time.
About 3% of the rows are repeated, 0.5% are isolated and 5% are from other studies. Each method
runs once in a process of its own, and its time and peak memory include the imports.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import finish

FISH, RECEIVERS, PINGS, DAYS = 500, 40, 20, 1095
HEADER = (
    "Date and Time (UTC),Receiver,Transmitter,Transmitter Name,Transmitter Serial,Sensor Value,"
    "Sensor Unit,Station Name,Latitude,Longitude,Transmitter Type,Sensor Precision\r\n"
)


def write(folder: Path, rows: int) -> list[str]:
    """One file for each receiver, and the releases."""
    import numpy as np

    rng, span = np.random.default_rng(1), DAYS * 86400
    lives = np.minimum(rng.exponential(2 * 365 * 86400, FISH + FISH // 20), span - 7200)
    (folder / "downloads").mkdir()
    for receiver, size in enumerate(np.diff(np.linspace(0, rows, RECEIVERS + 1).astype(int))):
        repeated, isolated = size * 3 // 100, size // 200
        real = size - repeated - isolated
        visitors = rng.choice(len(lives), -(-real // PINGS), p=lives / lives.sum())
        gaps = rng.integers(60, 180, (len(visitors), PINGS)).cumsum(axis=1)
        heard = (rng.uniform(0, lives[visitors])[:, None] + gaps).ravel()[:real]
        seconds = np.append(heard, rng.uniform(0, span, isolated)).astype(int)
        tags = np.append(visitors.repeat(PINGS)[:real], rng.integers(0, FISH, isolated))
        order = np.argsort(seconds)
        order = np.concatenate([order[: size // 2], order[size // 2 - repeated :]])
        stamps = (np.datetime64("2021-01-01T00:00:00") + seconds[order]).astype(str).tolist()
        name = f"VR2W-{100_000 + receiver}"
        lines = (
            f"{stamp[:10]} {stamp[11:]},{name},A69-1601-{10_000 + tag},,,,,,+0,+0\r\n"
            for stamp, tag in zip(stamps, tags[order].tolist(), strict=True)
        )
        (folder / "downloads" / f"{receiver}.csv").write_bytes((HEADER + "".join(lines)).encode())
    releases = "".join(f"A69-1601-{10_000 + tag},2020-11-15\n" for tag in range(FISH))
    (folder / "releases.csv").write_text("transmitter,release_date\n" + releases)
    return []


def with_mortlib(folder: Path, rows: int) -> list[str]:
    """Read, clean, pool, flag still tags and audit."""
    import warnings

    import mortlib as ml

    detections = ml.read_detections(folder / "downloads")
    assert len(detections) == rows
    with warnings.catch_warnings(action="ignore", category=ml.AssumptionWarning):
        histories = detections.histories(
            folder / "releases.csv", tz="UTC", start="2021-01-01", end="2023-12-31"
        )
    return histories.to_strings()


def with_pandas(folder: Path, rows: int) -> list[str]:
    """Read, clean and pool, as an analyst would write it."""
    import pandas as pd

    when, pair = "Date and Time (UTC)", ["Transmitter", "Receiver"]
    files = sorted((folder / "downloads").iterdir())
    table = pd.concat(pd.read_csv(f, usecols=[when, *pair], parse_dates=[when]) for f in files)
    ours = pd.read_csv(folder / "releases.csv")["transmitter"]
    table = table[table["Transmitter"].isin(ours)].drop_duplicates().sort_values([*pair, when])
    times, hour = table.groupby(pair)[when], pd.Timedelta(hours=1)
    table = table[(times.diff() <= hour) | (times.diff(-1) >= -hour)]
    seen = table.groupby(["Transmitter", table[when].dt.to_period("M")]).size().unstack()
    return ["".join("01"[flag] for flag in row) for row in seen.notna().to_numpy().tolist()]


JOBS = {job.__name__: job for job in (write, with_mortlib, with_pandas)}


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil  # type: ignore[import-untyped]

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def run(job: str, folder: str, rows: int) -> tuple[float, float, float, list[str]]:
    """Seconds on the clock, seconds of processor time, peak megabytes and the histories."""
    start = time.perf_counter()
    command = [sys.executable, __file__, job, folder, str(rows)]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    busy, peak, histories = json.loads(done.stdout)
    return time.perf_counter() - start, busy, peak, histories


def main(rows: int) -> None:
    """Check that the two agree, and measure them."""
    with tempfile.TemporaryDirectory() as folder:
        run("write", folder, rows)
        size = sum(file.stat().st_size for file in Path(folder, "downloads").iterdir())
        ours, plain = run("with_mortlib", folder, rows), run("with_pandas", folder, rows)
    assert ours[3] == plain[3]
    print(f"{rows:,} detections in {size / 1e6:,.0f} MB, to {len(ours[3])} monthly histories")
    for name, (seconds, busy, peak, _) in {"mortlib": ours, "plain pandas": plain}.items():
        print(f"  {name:<13}{seconds:6.1f} s ({busy:5.1f} s of processor time) {peak:7,.0f} MB")
    if rows >= 20_000_000:
        finish("at most 30 s and 1 GB", ours[0] <= 30 and ours[2] <= 1000)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        result = JOBS[sys.argv[1]](Path(sys.argv[2]), int(sys.argv[3]))
        print(json.dumps([time.process_time(), peak_megabytes(), result]))
    else:
        main(round(1e6 * float(sys.argv[1])) if len(sys.argv) > 1 else 20_000_000)

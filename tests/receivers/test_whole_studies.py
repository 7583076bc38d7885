"""Whole studies: the audit adds up, simulated rates come back, and real files match pandas."""

import gzip
import re
import runpy
import warnings

import numpy as np
import pandas as pd
import pytest

import mortlib as ml

FOLDER = ml.datasets.path("simulated_receivers")
SCRIPT = runpy.run_path(str(FOLDER.with_name("simulate_receivers.py")))
LAKE = {"tz": SCRIPT["ZONE"], "exits": "Below dam", "end": "2022-12-31"}


def analyse(study, detections, **changes):
    """Histories in which every flag has the right verdict."""
    options = (
        {name: study[name] for name in ("searches", "reports", "deployments")} | LAKE | changes
    )
    died = study["truth"].set_index("fish")["fate"].str.startswith("died")
    with warnings.catch_warnings(action="ignore", category=ml.AssumptionWarning):
        table = detections.histories(study["releases"], **options).to_frame()
    flagged = table["fish"][table["still_at"].notna()]
    verdicts = {fish: "dead" if died[fish] else "alive" for fish in flagged}
    return detections.histories(study["releases"], verdicts=verdicts, **options)


def rates(histories):
    with warnings.catch_warnings(action="ignore", category=ml.BoundaryWarning):
        fit = ml.Telemetry(histories).fit()
    return {name: fit.estimate(name) for name in "FMZ"}


def test_the_bundled_folder_is_what_its_script_makes():
    found = {}
    for path in FOLDER.rglob("*.*"):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        found[path.relative_to(FOLDER).as_posix()] = content.decode()
    del found["verdicts.csv"]
    assert found == SCRIPT["files"]()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"period": "week", "quarantine": None, "emigration": "loss"},
        {"period": "season", "start": "2021-07-01", "deployments": None, "exits": "101207"},
        {"period": ["2021-06-15", "2021-09-15", "2022-02-05", "2022-02-20"], "end": None},
    ],
)
def test_the_audit_adds_up(changes):
    names = ("releases", "searches", "reports", "deployments", "truth")
    study = {name: pd.read_csv(FOLDER / f"{name}.csv", comment="#") for name in names}
    detections = ml.read_detections(FOLDER / "downloads")
    rows = pd.concat(pd.read_csv(path, comment="#") for path in (FOLDER / "downloads").iterdir())
    histories = analyse(study, detections, **changes)
    audit = histories.audit
    totals = audit.groupby("item")["count"].sum()
    assert totals["detections"] == len(rows)
    assert totals["searches"] == len(study["searches"])
    assert totals["reports"] == len(study["reports"])
    assert totals.get("fish", 0) + len(histories) == len(study["releases"])
    named = re.findall(r"F\d+", " ".join(audit["detail"][audit["item"] == "fish"]))
    assert sorted(named + histories.fish) == study["releases"]["fish"].tolist()
    ours = rows["Transmitter"].isin(study["releases"]["transmitter"])
    counts = audit[audit["item"] == "detections"].set_index("reason")["count"]
    assert counts["transmitter not in the releases"] == (~ours).sum()
    assert counts["duplicate"] == rows[ours].duplicated().sum() > 0
    assert histories.simulated


@pytest.fixture(scope="module")
def large():
    study = SCRIPT["simulate"](seed=1, fish=3000)
    return study, ml.read_detections(study["detections"])


@pytest.mark.parametrize("period", ["month", "season"])
def test_f_and_m_come_back_from_fish_simulated_in_continuous_time(large, period):
    found = rates(analyse(*large, period=period))
    # Three standard errors: about 2,200 fish-years give 1,100 harvests and 440 natural deaths.
    assert found["F"] == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(1100))
    assert found["M"] == pytest.approx(0.2, abs=3 * 0.2 / np.sqrt(440))


def test_receivers_alone_give_z_but_count_unheard_deaths_as_harvest(large):
    histories = analyse(*large, searches=None)
    found = rates(histories)
    assert found["Z"] == pytest.approx(0.7, abs=3 * 0.7 / np.sqrt(1540))
    assert found["M"] == pytest.approx(0.4 * 0.2, abs=3 * 0.08 / np.sqrt(176))  # 40% lie in range
    assert "Rely on Z" in " ".join(repr(histories).split())


def test_emigration_counted_as_a_loss_joins_f(large):
    found = rates(analyse(*large, emigration="loss"))
    assert found["F"] == pytest.approx(0.5 + 0.15, abs=3 * 0.65 / np.sqrt(1430))


def kootenay_by_pandas(folder):
    """Monthly histories, with 30 days' quarantine, worked out on the files' own clock."""
    heard = pd.read_csv(folder / "detection.csv.gz", parse_dates=["DateTimeDetection"])
    fish = pd.read_csv(folder / "capture.csv", parse_dates=["DateTimeCapture", "DateTimeTagExpire"])
    caught = pd.read_csv(folder / "recapture.csv", parse_dates=["DateTimeRecapture"])
    months = pd.period_range("2008-07", "2013-12", freq="M")
    histories = {}
    for row in fish.itertuples():
        own = caught[caught["Capture"] == row.Capture]
        kept = own["DateTimeRecapture"][~own["Released"]]
        times = heard["DateTimeDetection"][heard["Capture"] == row.Capture]
        times = pd.concat([times, own["DateTimeRecapture"][own["Released"]]])
        if len(kept):
            times = times[times.dt.normalize() <= kept.iloc[0]]
        seen, expiry = set(times.dt.to_period("M")), row.DateTimeTagExpire.to_period("M")
        ready = row.DateTimeCapture.normalize() + pd.Timedelta(days=30)
        text = ""
        for month in months:
            if month >= expiry:
                text += "E" if month == expiry else "0"
            elif len(kept) and month == kept.iloc[0].to_period("M") + 1:
                text += "H"
            else:
                text += "1" if month in seen and month.start_time >= ready else "0"
        if "1" in text:
            histories[row.Capture] = text
    return histories


def test_kootenay_rainbow_trout(shared):
    """Real data: Thorley and Andrusak (2017), through the R package klexdatr."""
    folder = shared / "kootenay"
    columns = {"transmitter": "Capture", "receiver": "Receiver", "time": "DateTimeDetection"}
    detections = ml.read_detections(folder / "detection.csv.gz", columns=columns, tz="UTC-08:00")
    assert len(detections) == 183_012
    assert detections.to_frame()["time"].iloc[0] == pd.Timestamp("2012-12-31 02:00", tz="UTC")
    names = {
        "Capture": "transmitter",
        "DateTimeCapture": "release_date",
        "DateTimeTagExpire": "expiry_date",
        "DateTimeReceiverIn": "start",
        "DateTimeReceiverOut": "end",
        "DateTimeRecapture": "date",
    }
    releases, deployments, reports = (
        pd.read_csv(folder / f"{name}.csv").rename(columns=names)
        for name in ("capture", "deployment", "recapture")
    )
    reports["fate"] = np.where(reports["Released"], "released", "harvested")
    with pytest.warns(ml.AssumptionWarning, match="tags stopped moving"):
        histories = detections.histories(
            releases,
            tz="UTC-08:00",
            reports=reports.rename(columns={"transmitter": "fish"}),
            deployments=deployments,
            isolated_minutes=None,
            end="2013-12-31",
        )
    ours = dict(zip(histories.fish, histories.to_strings(), strict=True))
    assert ours == kootenay_by_pandas(folder)
    totals = histories.audit.groupby("item")["count"].sum()
    assert (totals["detections"], totals["reports"]) == (183_012, 26)
    assert totals["fish"] + len(histories) == 153
    assert (len(histories), totals["flags"]) == (103, 9)  # as the book reports

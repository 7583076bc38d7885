"""Write simulated_receiver_bias.csv: what each choice in building histories does to F and M.

100 studies of 400 fish come from simulate_receivers.py, where F is 0.5 and M is 0.2 a year. Each
is analysed with care, and then with one thing changed. The analyst's verdicts are always right.
It takes about ten minutes.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from simulate_receivers import ZONE, simulate

import mortlib as ml

STUDIES, FISH = 100, 400
TRUTH = {"F": 0.5, "M": 0.2, "Z": 0.7}
CHANGES: dict[str, dict[str, Any]] = {
    "Monthly periods": {},
    "Weekly periods": {"period": "week"},
    "Seasons as periods": {"period": "season"},
    "One p for all months": {"p": "constant"},
    "False detections kept": {"isolated_minutes": None},
    "Still tags left as alive": {"still_days": None},
    "No manual searches": {"searches": None},
    "Emigrants counted as lost": {"emigration": "loss"},
    "Batteries ignored": {"drop": ["battery_days"]},
    "No quarantine": {"quarantine": None},
}


def analyse(
    study: dict[str, pd.DataFrame],
    detections: ml.Detections,
    *,
    p: str = "time",
    drop: Sequence[str] = (),
    **changes: Any,
) -> pd.DataFrame:
    """Build the histories, give a verdict on each flag, build them again and fit."""
    options: dict[str, Any] = {name: study[name] for name in ("searches", "reports", "deployments")}
    options |= {"tz": ZONE, "exits": "Below dam", "end": "2022-12-31"} | changes
    releases = study["releases"].drop(columns=list(drop))
    table = detections.histories(releases, **options).to_frame()
    died = study["truth"].set_index("fish")["fate"].str.startswith("died")
    flagged = table["fish"][table["still_at"].notna()]
    verdicts = {fish: "dead" if died[fish] else "alive" for fish in flagged}
    fit = ml.Telemetry(detections.histories(releases, verdicts=verdicts, **options), p=p).fit()
    return pd.concat([fit.summary(name).head(1) for name in TRUTH])


def main() -> None:
    """Run the studies, and summarise each analysis of them."""
    rows = []
    for seed in range(1, STUDIES + 1):
        study = simulate(seed, FISH)
        detections = ml.read_detections(study["detections"])
        for name, changes in CHANGES.items():
            with warnings.catch_warnings(action="ignore", category=ml.MortlibWarning):
                rows.append(analyse(study, detections, **changes).assign(analysis=name))
    table = pd.concat(rows)
    table["truth"] = table["parameter"].map(TRUTH)
    table["covered"] = table["truth"].between(table["lower"], table["upper"])
    summary = table.groupby(["analysis", "parameter", "truth"], sort=False).agg(
        mean=("estimate", "mean"), error=("estimate", "sem"), coverage=("covered", "mean")
    )
    title = f"# Simulated: {STUDIES} studies of {FISH} fish, from simulate_receiver_bias.py\n"
    text = title + summary.round(4).to_csv(lineterminator="\n")
    Path(__file__).with_name("simulated_receiver_bias.csv").write_text(text, newline="\n")


if __name__ == "__main__":
    main()

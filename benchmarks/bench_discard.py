"""The time to a posterior of discard survival, which needs no sampler."""

import sys
from functools import partial
from typing import Any

import pandas as pd
from timing import finish, median_seconds

import mortlib as ml


def main() -> None:
    """Time 40,000 draws for Table 2's 21 fisheries, and for six invented trips."""
    tags = ml.datasets.black_sea_bass_tagging().query("experiment == 'large_scale'")
    fisheries = ml.datasets.black_sea_bass_fishery()[tags["condition"]]
    trips = pd.DataFrame(
        {
            "trip": [1, 2, 3, 4, 5, 6] * 2,
            "condition": ["control"] * 6 + ["uninjured"] * 6,
            "tagged": [80, 70, 60, 40, 30, 20, 20, 30, 40, 60, 70, 80],
            "returned": [40, 32, 24, 12, 8, 4, 9, 12, 14, 16, 15, 14],
        }
    )
    cases: dict[str, dict[str, Any]] = {
        "21 fisheries": {"control": (0.87, 0.67, 1.18), "fisheries": fisheries},
        "6 hierarchical trips": {"control": trips},
        "the same, bounded": {"control": trips, "bounded": True},
    }

    def posterior(arguments: dict[str, Any]) -> pd.DataFrame:
        return ml.DiscardSurvival(tags, reference="uninjured", **arguments).sample(seed=1).summary()

    times = median_seconds(*(partial(posterior, case) for case in cases.values()), rounds=5)
    for name, seconds in zip(cases, times, strict=True):
        print(f"{name:22}{seconds:6.2f} s")
    finish("at most 2 s, without PyMC", max(times) <= 2 and "pymc" not in sys.modules)


if __name__ == "__main__":
    main()

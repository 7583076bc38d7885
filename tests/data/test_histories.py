"""Telemetry histories: reading, refusing, selecting and the quarantine."""

import runpy

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mortlib as ml

from_strings = ml.Histories.from_strings
FISH = {"a": "1101D0", "b": "0011E0", "c": "11H000", "d": "101111", "e": "011000"}
DATES = ["2002-01-01", "2002-01-15", "2002-01-29", "2002-02-12", "2002-03-12", "2002-03-26"]


@pytest.fixture
def histories():
    traits = {"fish": list("edcba"), "sex": list("FMFMF"), "length": [5, 4, 3, 2, 1]}
    return from_strings(FISH, dates=DATES, attributes=traits)


def test_strings_and_a_frame_come_back(histories):
    assert histories.to_strings() == list(FISH.values())
    frame = histories.to_frame().set_index("fish")
    fates = ["found dead", "censored", "reported harvested", "alive", "disappeared"]
    assert frame["fate"].tolist() == fates
    assert frame["length"].tolist() == [1, 2, 3, 4, 5]
    assert frame.loc["b", ["entry", "last_seen"]].tolist() == list(pd.to_datetime(DATES[2:4]))


def test_repeated_endings_and_lower_case_are_tidied():
    tidy = from_strings(["11ddd", " 11EEE", "1H0E0", "1D0E0"]).to_strings()
    assert tidy == ["11D00", "11E00", "1H0E0", "1D0E0"]


def test_no_search_is_not_a_zero():
    histories = from_strings(["11.", "01.", "1D0", "001"])
    assert histories.occasions["searched"].tolist() == [True, True, False]
    assert histories.to_frame()["fate"].tolist() == ["alive", "alive", "found dead", "alive"]


@pytest.mark.parametrize(
    ("options", "unit", "times"),
    [
        ({}, "occasion", [0, 1, 2]),
        ({"time_unit": "month"}, "month", [0, 1, 2]),
        ({"intervals": [14, 28], "time_unit": "day"}, "day", [0, 14, 42]),
        ({"dates": DATES[:3]}, "year", [0, 14 / 365.25, 28 / 365.25]),
        ({"dates": DATES[:3], "time_unit": "week"}, "week", [0, 2, 4]),
        ({"dates": pd.period_range("2002-01", periods=3, freq="M")}, "year", [0, 1 / 12, 1 / 6]),
    ],
)
def test_time_scales(options, unit, times):
    histories = from_strings(["110"], **options)
    assert histories.time_unit == unit
    assert histories.occasions["time"].tolist() == pytest.approx(times)
    assert f"per {unit}" in repr(histories)


@pytest.mark.parametrize(
    ("strings", "options", "message"),
    [
        (["111", "1D1"], {}, "History 2, occasion 3: the fish is seen alive after it was found"),
        (["1H1"], {"fish": ["x"]}, r"History 1 \(fish x\), occasion 3.*reused transmitter"),
        (["1HD"], {}, "found dead after it was reported harvested"),
        (["1E1"], {}, "seen alive after it was censored"),
        (["D10"], {}, "before its release"),
        (["110", "000"], {}, "History 2 has no 1"),
        (["1X0"], {}, "occasion 2: 'X' is not a code"),
        (["110", "11", "101"], {}, "History 2 has 2 occasions, but others have 3"),
        (["1.1", "101"], {}, "History 2, occasion 2.*marked as having none"),
        ([110], {}, "leading zeros"),
        ("110", {}, "list of strings"),
        ([], {}, "no histories"),
        (["1"], {}, "at least two occasions"),
        (["1" * 2001], {}, "from 2 to 2,000 occasions"),
        (["11", "10"], {"fish": ["a", "a"]}, "a names more than one"),
        (["11"], {"dates": ["01/02/2002", "01/03/2002"]}, "not a date"),
        (["11"], {"dates": [2001, 2002]}, "not a date"),
        (["11"], {"dates": DATES[1::-1]}, "occasion 2 .* is not after"),
        (["11"], {"dates": DATES}, "6 values for 2 occasions"),
        (["11"], {"dates": DATES[:2], "intervals": 1}, "not both"),
        (["11"], {"intervals": 14}, "time_unit"),
        (["111"], {"intervals": [1, 0], "time_unit": "day"}, "value 2 is 0"),
        (["111"], {"intervals": [1, 1, 1], "time_unit": "day"}, "have 2 between them"),
        (["11"], {"attributes": {"sex": ["F", "M"]}}, "2 rows for 1 fish"),
        (["11"], {"attributes": {"fish": ["z"], "sex": ["F"]}}, "no row for fish 1"),
        (["11"], {"attributes": {"fate": ["?"]}}, "Rename yours"),
    ],
)
def test_impossible_input_is_refused(strings, options, message):
    with pytest.raises(ml.DataError, match=message):
        from_strings(strings, **options)


def test_selecting_accounts_for_every_fish(histories):
    assert histories.select(sex="M").fish == ["b", "d"]
    assert histories.select(["e", "a"]).to_strings() == [FISH["a"], FISH["e"]]
    chosen = histories.select(histories.to_frame()["length"] > 2, sex="F")
    assert chosen.fish == ["c", "e"]
    assert chosen.audit.to_numpy().tolist() == [["fish", "not selected", 3, "a, b and d"]]
    for wrong, message in [({"sex": "f"}, "'F' and 'M'"), ({"age": 3}, "no attribute 'age'")]:
        with pytest.raises(ml.DataError, match=message):
            histories.select(**wrong)
    with pytest.raises(ml.DataError, match="No fish is called 'z'"):
        histories.select(["z"])


def test_the_quarantine_cuts_the_wait_from_every_history(histories):
    waited = histories.quarantine(days=28)
    assert dict(zip(waited.fish, waited.to_strings(), strict=True)) == {
        "a": "0001D0",
        "d": "001111",
    }
    assert waited.audit[["count", "detail"]].to_numpy().tolist() == [[3, "b, c and e"]]
    assert histories.quarantine(occasions=2).to_strings() == waited.to_strings()
    assert histories.quarantine(days=0).to_strings() == histories.to_strings()


def test_the_quarantine_runs_from_the_release_date():
    tagged = {"release_date": ["2001-12-10"]}
    waited = from_strings(["111111"], dates=DATES, attributes=tagged).quarantine(days=30)
    assert waited.to_strings() == ["011111"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either"),
        ({"days": 30}, "needs a time scale"),
        ({"occasions": -1}, "0 or more"),
        ({"occasions": 5}, "Shorten"),
    ],
)
def test_a_bad_quarantine_is_refused(options, message):
    with pytest.raises(ml.DataError, match=message):
        from_strings(["111"]).quarantine(**options)


def test_the_fate_chart_marks_each_ending_where_it_happened():
    histories = from_strings(FISH | {"$x$": "111111"}, simulated=True)
    ax = histories.plot(Figure().subplots())
    marks = {line.get_label(): line.get_xdata().tolist() for line in ax.lines}
    assert marks["found dead (1)"] == [5]
    assert marks["reported harvested (1)"] == [3]
    assert marks["disappeared (1)"] == [3]
    assert len(marks["seen alive"]) == 20
    assert "simulated" in ax.get_title(loc="left")
    assert r"\$x\$" in [label.get_text() for label in ax.get_yticklabels()]


def test_the_simulated_study_is_what_its_script_makes():
    file = ml.datasets.path("simulated_badin_lake")
    script = runpy.run_path(str(file.with_name("simulate_badin_lake.py")))
    assert file.read_text(encoding="utf-8").splitlines() == script["simulate"]().splitlines()
    assert [sum(script["F_BY_MONTH"][y]) for y in (2002, 2003)] == pytest.approx([0.65, 0.77])
    study = ml.datasets.simulated_badin_lake().quarantine(days=28)
    assert study.simulated
    assert np.bincount(study.to_frame()["entry"].dt.year - 2002).tolist() == [35, 29]

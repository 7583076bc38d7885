"""From tag records to a recovery matrix and to times at large, counted by hand."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest

import mortlib as ml

HEADER = "tag,release_date,recapture_date,fate\n"
RECORDS = """# Simulated data
# Citation: A test.
tag,release_date,recapture_date,fate,<b>
1,2000-09-01,2000-09-01,harvested
2,2000-09-01,2001-08-31,released
3,2000-09-01,2001-09-01,harvested
4,2001-02-01,,
5,2002-09-01,2004-01-01,harvested
6,2002-09-01,,
"""


@pytest.fixture
def records():
    return ml.read_tag_records(io.StringIO(RECORDS))


def test_calendar_years(records):
    data = records.recoveries()
    assert len(records) == 6
    assert (data.cohorts, data.periods) == ([2000, 2001, 2002], [2000, 2001, 2002, 2003, 2004])
    assert data.tagged.tolist() == [3, 1, 2]
    assert data.harvested.tolist() == [[1, 1, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 1]]
    assert np.argwhere(data.released).tolist() == [[0, 1]]


def test_a_recovery_year_is_labelled_by_its_start(records):
    data = records.recoveries(start_month=9)
    assert (data.cohorts, data.periods) == ([2000, 2002], [2000, 2001, 2002, 2003])
    assert data.tagged.tolist() == [4, 2]
    assert data.harvested.tolist() == [[1, 1, 0, 0], [0, 0, 0, 1]]
    assert data.released.tolist() == [[1, 0, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("period", "cohorts", "cells"),
    [
        ("quarter", ["2000Q3", "2001Q1", "2002Q3"], [[0, 0], [0, 4], [2, 14]]),
        ("month", ["2000-09", "2001-02", "2002-09"], [[0, 0], [0, 12], [2, 40]]),
    ],
)
def test_shorter_periods(records, period, cohorts, cells):
    data = records.recoveries(period=period)
    assert data.time_unit == period
    assert list(map(str, data.cohorts)) == cohorts
    assert np.argwhere(data.harvested).tolist() == cells


def test_dates_before_1970():
    records = ml.read_tag_records(io.StringIO(HEADER + "1,1965-05-31,1965-06-01,harvested"))
    data = records.recoveries(start_month=6)
    assert (data.periods, data.harvested.tolist()) == ([1964, 1965], [[0, 1]])
    assert records.times_at_large().cohorts == [1965]


@pytest.mark.parametrize(
    "end",
    ["2000-12-31", date(2000, 12, 31), pd.Timestamp("2000-12-31"), np.datetime64("2000-12-31")],
)
def test_an_early_end_leaves_out_what_came_later(records, end):
    data = records.recoveries(end=end)
    assert (data.tagged.tolist(), data.harvested.tolist(), data.released) == ([3], [[1]], None)


def test_a_late_end_adds_years_without_returns(records):
    assert records.recoveries(end="2006-12-20").periods[-1] == 2006


def test_an_end_within_a_period_warns(records):
    with pytest.warns(ml.AssumptionWarning, match=r"122 of the 365 days.*end='2001-08-31'"):
        records.recoveries(start_month=9, end="2001-12-31")


def test_times_by_fate(records):
    times = records.times_at_large()
    assert list(times) == pytest.approx([0, 365 / 365.25, 487 / 365.25])
    assert times.to_frame()[["cohort", "tagged", "n"]].to_numpy().tolist() == [
        [2000, 3, 2],
        [2001, 1, 0],
        [2002, 2, 1],
    ]
    assert "Only tags from harvested fish" in repr(times.select(last=2000))
    assert list(records.times_at_large(fate="released")) == pytest.approx([364 / 365.25])
    assert len(records.times_at_large(fate="any")) == 4
    assert "Only tags" not in repr(records.times_at_large(fate="any"))


def test_each_fish_is_followed_from_its_release_to_the_end(records):
    batches = records.times_at_large(end="2001-09-01")._batches
    assert (batches["follow_up"] * 365.25).tolist() == pytest.approx([365, 212])
    assert batches["returned"].tolist() == [2, 0]
    assert len(records.times_at_large(end="2001-08-31")) == 1
    assert records.times_at_large(end="2002-09-01").cohorts == [2000, 2001]
    assert np.isinf(records.times_at_large()._batches["follow_up"]).all()


def test_provenance_carries_through(records):
    for data in (records, records.recoveries(), records.times_at_large()):
        assert (data.simulated, data.citation) == (True, "A test.")


def test_display(records):
    assert "2000-09-01 to 2004-01-01: 6 fish tagged, 4 tags returned" in repr(records)
    assert "&lt;b&gt;" in records._repr_html_()


def test_changing_the_frame_leaves_the_records_alone(records):
    frame = records.to_frame()
    frame.loc[0, ["tag", "<b>"]] = ["x", 1.0]
    assert records.to_frame()["tag"][0] == "1"
    assert records.to_frame()["<b>"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "week"}, "period must be"),
        ({"start_month": 0}, "1 to 12"),
        ({"start_month": "June"}, "1 to 12"),
        ({"period": "quarter", "start_month": 2}, "only to years"),
        ({"end": 2004}, "must be a date"),
        ({"end": "2004"}, "must be a date"),
        ({"end": "01/02/2004"}, "must be a date"),
        ({"end": pd.NaT}, "must be a date"),
        ({"end": "2204-12-31"}, "in the future"),
        ({"end": "1999-12-31"}, "before the first release"),
    ],
)
def test_bad_arguments(records, options, message):
    with pytest.raises(ml.DataError, match=message):
        records.recoveries(**options)


def test_no_returns():
    none = ml.read_tag_records(io.StringIO(HEADER + "1,2000-01-01,,"))
    for method in (none.recoveries, none.times_at_large):
        with pytest.raises(ml.DataError, match="no returns at all"):
            method()
    let_go = ml.read_tag_records(io.StringIO(HEADER + "1,2000-01-01,2000-02-01,released"))
    with pytest.raises(ml.DataError, match=r"no harvested returns.*fate='any'"):
        let_go.times_at_large()

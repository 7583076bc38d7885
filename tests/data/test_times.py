"""Times at large, from summaries and from single times."""

import numpy as np
import pytest

import mortlib as ml

build = ml.TimesAtLarge.from_summaries


@pytest.fixture
def times():
    return build(
        [30, 10, 0],
        [1.0, 3.0, np.nan],
        tagged=[200, 100, 50],
        cohorts=[1992, 1991, 1993],
        max_time=[4, 8, 99],
        simulated=True,
    )


def test_cohorts_are_put_in_order(times):
    assert (times.cohorts, len(times)) == ([1991, 1992, 1993], 40)
    assert times.to_frame().iloc[0].tolist() == [1991, 100, 10, 3, 8]
    assert "40 returns from 3 cohorts" in repr(times)


def test_grouping_weights_means_by_returns(times):
    pooled = times.grouped([1991])
    assert pooled.to_frame().iloc[0].tolist() == [1991, 350, 40, (30 + 30) / 40, 8]
    assert pooled.simulated
    assert times.grouped([1991, 1992]).to_frame()["tagged"].tolist() == [100, 250]


@pytest.mark.parametrize("firsts", [[], [1992], [1991, 1993, 1992], [1991, 1991], [1991, 2000]])
def test_bad_groups(times, firsts):
    with pytest.raises(ml.DataError, match="firsts must list"):
        times.grouped(firsts)


def test_select(times):
    assert times.select(1992, 1993).cohorts == [1992, 1993]
    with pytest.raises(ml.DataError, match="No cohort"):
        times.select(first=2000)
    with pytest.raises(ml.DataError, match="written as the cohorts are"):
        times.select(first="1992-01")


def test_follow_up(times):
    by_name = times._followed_for({1993: 7, 1992: 8, 1991: 9})
    assert by_name._batches["follow_up"].tolist() == [9, 8, 7]
    with pytest.raises(ml.DataError, match="already know"):
        by_name._followed_for(9)
    for value, message in [
        (7, "cohort 1991 was at large for at least 8"),
        (0, "positive"),
        ([9, 9], "2 values for 3 cohorts"),
        ({1991: 9}, "no value for cohort 1992 and 1993"),
    ]:
        with pytest.raises(ml.DataError, match=message):
            times._followed_for(value)


def test_single_times_serve_as_an_array_and_summaries_do_not(times):
    single = ml.TimesAtLarge._from_times([0, 1, 5], 10, "year")
    assert np.asarray(single).tolist() == list(single) == [0, 1, 5]
    assert single.to_frame().iloc[0].tolist() == [1, 10, 3, 2, 5]
    with pytest.raises(ml.DataError, match="Only counts and means"):
        np.asarray(times)


@pytest.mark.parametrize("values", [[1, -1], [1, np.nan], [1, np.inf], [], [0, 0], [[1, 2]]])
def test_impossible_times(values):
    with pytest.raises(ml.DataError):
        ml.TimesAtLarge._from_times(values, None, "year")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": [0, 0]}, "no returns at all"),
        ({"n": [2.5, 3]}, "whole number"),
        ({"tagged": [4, 9]}, "5 returns of cohort 1 but only 4"),
        ({"mean_time": [1, -2]}, "positive"),
        ({"mean_time": [1]}, "1 value for 2 cohorts"),
        ({"max_time": [3, 1]}, "below mean_time"),
        ({"cohorts": [1991, 1991]}, "different cohorts"),
        ({"cohorts": [1991, "1992-01"]}, "one kind of period"),
        ({"time_unit": "years"}, "time_unit must be"),
    ],
)
def test_impossible_summaries(options, message):
    with pytest.raises(ml.DataError, match=message):
        build(**{"n": [5, 3], "mean_time": [1, 2]} | options)

"""The recovery matrix, built from arrays."""

import numpy as np
import pandas as pd
import pytest

import mortlib as ml

build = ml.Recoveries.from_arrays


@pytest.fixture
def data():
    harvested, released = [[5, 4, 3, 2], [0, 0, 7, 6]], [[1, 0, 1, 0], [0, 0, 2, 1]]
    return build([100, 200], harvested, released, 1998, cohorts=[1998, 2000], simulated=True)


@pytest.mark.parametrize("blank", [0, -1, np.nan, None, pd.NA])
def test_cells_before_release(blank):
    data = build([10, 20], [[3, 2], [blank, 4]])
    assert data.harvested.tolist() == [[3, 2], [0, 4]]
    assert (data.periods, data.time_unit, data.released) == ([1, 2], "year", None)


def test_cohorts_are_put_in_order():
    data = build([20, 10], [[0, 4], [3, 2]], [[0, 1], [5, 0]], 1998, cohorts=[1999, 1998])
    assert (data.cohorts, data.tagged.tolist()) == ([1998, 1999], [10, 20])
    assert data.harvested.tolist() == [[3, 2], [0, 4]]
    assert data.released.tolist() == [[5, 0], [0, 1]]


def test_counts_are_copied_and_read_only():
    counts = np.array([[3, 2]])
    data = build([10], counts)
    counts[0, 0] = 9
    assert data.harvested[0, 0] == 3
    with pytest.raises(ValueError, match="read-only"):
        data.harvested[0, 0] = 9


def test_select(data):
    early, late = data.select(last=1999), data.select(first=1999)
    assert (early.tagged.tolist(), early.harvested.tolist()) == ([100], [[5, 4]])
    assert (late.periods, late.released.tolist()) == ([2000, 2001], [[2, 1]])
    assert early.simulated
    with pytest.raises(ml.DataError, match="No cohort"):
        data.select(first=2001)
    with pytest.raises(ml.DataError, match="not one of the study's periods"):
        data.select(last=2007)


def test_harvested_only(data):
    assert data.harvested_only().released is None
    with pytest.raises(ml.DataError, match="no harvested returns"):
        build([10], [[0]], [[2]]).harvested_only()


def test_display(data):
    assert "300 fish tagged in 2 cohorts, 32 tags returned" in repr(data)
    assert "Simulated data." in data._repr_html_()


def test_a_labelled_matrix_must_agree_with_the_periods():
    matrix = pd.DataFrame([[3, 2, 1], [0, 0, 4]], columns=[1998, 1999, 2000], index=[1998, 2000])
    assert build([10, 20], matrix, None, 1998, cohorts=matrix.index).cohorts == [1998, 2000]
    with pytest.raises(ml.DataError, match=r"labelled 1998 and 2000.*cohorts="):
        build([10, 20], matrix, first_period=1998)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([4], [[3, 2]]), "5 returns but only 4"),
        (([5], [[3, 2]], [[1, 0]]), "6 returns but only 5"),
        (([9, 9], [[3, 2], [1, 2]]), "before it was released"),
        (([9], [[3, -2]]), "negative"),
        (([9], [[3, 0.5]]), "whole number"),
        (([9], [[3, np.nan]]), "missing"),
        (([9], [[3, np.inf]]), "limit"),
        (([9.5], [[3, 2]]), "whole number"),
        (([9], [[0, 0]]), "no returns at all"),
        (([9], [3, 2]), "a vector"),
        (([], []), "must be a matrix"),
        (([9, 9], [[3, 2], [1]]), "equal length"),
        (([9, 9], [[3, 2]]), "2 cohorts but harvested has 1 row"),
        (([9, 9], [[3], [2]]), "transposed"),
        (([9], [[3, 2]], [[1]]), "same columns"),
        (([9], [[3, 2]], None, "June"), "does not name a period"),
    ],
)
def test_impossible_data(arguments, message):
    with pytest.raises(ml.DataError, match=message):
        build(*arguments)

import numpy as np
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import estimates, ignoring


def test_the_five_published_groups():
    groups = ml.datasets.bass_times_at_large().select(last=2005).grouped(range(1991, 2004, 3))
    with ignoring(ml.AssumptionWarning):
        result = ml.gulland(groups, by_cohort=True)
    assert estimates(result, "Z") == pytest.approx([0.267, 0.313, 0.358, 0.347, 0.383], abs=5e-4)
    assert estimates(result, "F") == pytest.approx([0.05, 0.05, 0.06, 0.05, 0.05], abs=0.005)
    # The report resampled its raw times 500 times; we have only their means.
    published = [0.016, 0.033, 0.048, 0.035, 0.028]
    assert result.summary("Z")["se"].to_numpy() == pytest.approx(published, rel=0.2)


def test_by_hand():
    result = ml.gulland([0.5, 1.0, 2.5, 6.0], tagged=20)
    assert estimates(result, ["F", "M", "Z"]) == pytest.approx([16 / 200, 16 * 4 / 200, 0.4])
    halved = ml.gulland([0.5, 1.0, 2.5, 6.0], tagged=20, reporting=0.5)
    assert estimates(halved, ["F", "M", "Z"]) == pytest.approx([0.16, 0.24, 0.4])


def test_bootstrap_errors_match_the_delta_method():
    table = ml.gulland(n=400, mean_time=2.5, tagged=2000, bootstrap=20_000).summary()
    cv = np.sqrt(1 / 400 + np.array([0.8 / 400, 0.2 / 1600, 0]))
    assert table["se"].to_numpy() == pytest.approx(cv * [0.08, 0.32, 0.4], rel=0.03)


def test_raw_times_are_resampled_and_a_seed_repeats():
    times = np.tile([0.1, 0.2, 0.3, 15.4], 100)
    with ignoring(ml.AssumptionWarning):  # these times are far from exponential
        first, again, other = (ml.gulland(times, 2000, seed=s).summary("Z") for s in (1, 1, 2))
    assert first["se"].item() == pytest.approx(times.std() / 20 / 4**2, rel=0.08)
    assert first.equals(again)
    assert not first.equals(other)


def test_follow_up_corrects_both_the_times_and_the_share():
    result = ml.gulland(n=60, mean_time=1.6, tagged=500, follow_up=4, reporting=0.5)
    Z = oracle.truncated_Z(1.6, 4)
    F = 60 / 500 / 0.5 * Z / (1 - np.exp(-4 * Z))
    assert estimates(result, ["F", "M", "Z"]) == pytest.approx([F, Z - F, Z], rel=1e-5)


@pytest.mark.parametrize(("tagged", "reporting"), [(40, 1), (80, 0.3)])
def test_more_returns_than_reporting_allows_put_M_on_its_boundary(tagged, reporting):
    with pytest.warns(ml.BoundaryWarning, match="M is estimated at 0"):
        result = ml.gulland(n=40, mean_time=2, tagged=tagged, reporting=reporting)
    assert estimates(result, ["F", "M"]) == pytest.approx([0.5, 0])
    assert 0 < result.summary("M")["upper"].item() < 0.1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "number of fish that were tagged"),
        ({"tagged": 2}, "3 returns but only 2"),
        ({"tagged": 10.5}, "whole number"),
        ({"tagged": 10, "reporting": 43}, "write 43% as 0.43"),
        ({"tagged": 10, "bootstrap": 10**9}, "from 20 to 100,000"),
    ],
)
def test_impossible_input_is_refused(arguments, message):
    with pytest.raises(ml.DataError, match=message):
        ml.gulland([1, 2, 6], **arguments)

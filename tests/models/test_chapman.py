import numpy as np
import pytest
from scipy import stats

import mortlib as ml
from tests import oracle
from tests.studies import estimates

BASS = ml.datasets.bass_times_at_large()


@pytest.mark.parametrize(("cohort", "Z", "se"), [(1997, 0.401, 0.070), (2006, 0.445, 0.073)])
def test_published_cohorts(cohort, Z, se):
    row = ml.chapman(BASS.select(cohort, cohort)).summary().iloc[0]
    assert [row["estimate"], row["se"]] == pytest.approx([Z, se], abs=5e-4)


def test_by_hand_with_the_exact_interval():
    table = ml.chapman([0.5, 1.0, 2.5, 6.0]).summary(level=0.9)
    limits = stats.chi2(8).ppf([0.05, 0.95]) / 20
    assert table.iloc[0, 2:].tolist() == pytest.approx([0.3, 0.3 / np.sqrt(2), *limits])
    assert table["period"].isna().all()


def test_a_study_that_ends_inflates_Z_and_is_noticed():
    with pytest.warns(ml.AssumptionWarning, match="follow_up"):
        assert ml.chapman(BASS.select(2013)).estimate("Z") == pytest.approx(1.4, abs=0.05)


@pytest.mark.parametrize(("unit", "scale"), [("year", 1), ("day", 365.25), ("year", 1 / 200)])
def test_follow_up_solves_the_truncated_likelihood_in_any_unit(unit, scale):
    result = ml.chapman(n=39, mean_time=2.19 * scale, follow_up=7 * scale, time_unit=unit)
    Z, se, lower, upper = result.summary().iloc[0, 2:] * scale

    def loglik(Z):
        return 39 * (np.log(Z / (1 - np.exp(-7 * Z))) - Z * 2.19)

    assert pytest.approx(oracle.truncated_Z(2.19, 7), rel=1e-6) == Z
    assert se**2 == pytest.approx(oracle.covariance(loglik, np.array([Z])).item(), rel=1e-3)
    assert loglik(Z) - loglik(np.array([lower, upper])) == pytest.approx(1.9207, abs=2e-3)
    assert result.time_unit == unit


def test_times_that_never_thin_out_are_a_boundary():
    with pytest.warns(ml.BoundaryWarning, match="Z is estimated at 0"):
        row = ml.chapman(n=24, mean_time=0.68, follow_up=1.25).summary().iloc[0]
    Z = row["upper"]
    drop = 24 * (np.log(1 / 1.25) - np.log(Z / (1 - np.exp(-1.25 * Z))) + Z * 0.68)
    assert (row["estimate"], drop) == pytest.approx((0, 1.9207), abs=2e-3)


def test_each_cohort_can_have_its_own_follow_up():
    result = ml.chapman(BASS.select(2006, 2007), follow_up={2007: 7, 2006: 8}, by_cohort=True)
    expected = [oracle.truncated_Z(2.19, 8), oracle.truncated_Z(2.43, 7)]
    assert estimates(result, "Z") == pytest.approx(expected, rel=1e-6)
    assert result.summary()["period"].tolist() == [2006, 2007]


def test_the_end_of_a_study_is_corrected_fish_by_fish():
    """The simulated tags are lost at 0.40 a year."""
    times = ml.datasets.simulated_tag_records().times_at_large(end="2011-12-31")
    row = ml.chapman(times).summary().iloc[0]
    assert abs(row["estimate"] - 0.40) < 3 * row["se"] < 1 / np.mean(np.asarray(times)) - 0.40


def test_a_sparse_cohort_is_blank_with_a_warning():
    data = ml.TimesAtLarge.from_summaries([11, 2], [2.0, 1.0], cohorts=[2000, 2001])
    with pytest.warns(ml.AssumptionWarning, match="Cohort 2001: fewer than 3"):
        result = ml.chapman(data, by_cohort=True)
    assert estimates(result, "Z") == pytest.approx([10 / 22, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [1, 2]}, "too few"),
        ({"times": []}, "no returns"),
        ({"times": [1, -2, 3]}, "value 2 of 3"),
        ({"times": [1, np.nan, 3]}, "missing"),
        ({"times": [0, 0, 0]}, "positive"),
        ({"times": ["a", "b", "c"]}, "only numbers"),
        ({"times": np.array([1, 2, 3], "timedelta64[D]")}, "Divide durations"),
        ({"times": np.ones((3, 3))}, "not a table"),
        ({"times": [300, 700, 20, 1500]}, "630 years. If the times are in days"),
        ({"times": 2.4}, "list of times"),
        ({"times": [1, 2, 9], "follow_up": 7}, "longer than follow_up=7"),
        ({"times": [1, 2, 9], "follow_up": -1}, "positive"),
        ({"times": [1, 2, 3], "n": 3}, "either"),
        ({"n": 35}, "both n= and mean_time="),
        ({"n": 3.5, "mean_time": 2}, "whole number"),
        ({"n": 35, "mean_time": -2}, "positive"),
        ({"times": BASS, "time_unit": "day"}, "their own"),
    ],
)
def test_impossible_input_is_refused(arguments, message):
    with pytest.raises(ml.DataError, match=message):
        ml.chapman(**arguments)

"""Relative risk, against Rudershausen et al. (2014) and a brute-force score test."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mortlib as ml
from tests.bayes.agreement import assert_pymc_agrees


def rr(n, N, n0, N0):
    return ml.relative_risk(returned=n, tagged=N, control_returned=n0, control_tagged=N0)


def limits(result, level=0.95):
    return result.summary("RR", level=level)[["lower", "upper"]].iloc[0].tolist()


def chi_square(ratio, n, N, n0, N0):
    """Pearson's statistic at the best rates with this ratio, found by searching."""

    def cost(f):
        return -stats.binom.logpmf([n, n0], [N, N0], [ratio * f, f]).sum()

    top = min(1, 1 / ratio) - 1e-12
    f = optimize.minimize_scalar(cost, bounds=(1e-12, top), options={"xatol": 1e-12}).x
    expected = [N * ratio * f, N * (1 - ratio * f), N0 * f, N0 * (1 - f)]
    return stats.chisquare([n, N - n, n0, N0 - n0], expected).statistic


@pytest.mark.parametrize(("n", "N", "RR"), [(420, 1712, 1.047), (9, 94, 0.409), (11, 253, 0.186)])
def test_the_estimate_is_the_ratio_of_return_rates(n, N, RR):
    table = rr(n, N, 585, 2496).summary()
    assert table["parameter"].tolist() == ["RR"]
    assert table["estimate"].item() == pytest.approx(RR, abs=5e-4)


def test_the_standard_error_by_hand():
    assert rr(10, 50, 20, 50).summary()["se"].item() == pytest.approx(0.5 * 0.11**0.5)


@pytest.mark.parametrize("counts", [(420, 1712, 585, 2496), (1, 30, 2, 9), (5, 5, 2, 9)])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_limits_are_where_the_score_test_rejects(counts, level):
    lower, upper = limits(rr(*counts), level)
    assert lower < rr(*counts).estimate("RR") < upper
    for limit in (lower, upper):
        assert chi_square(limit, *counts) == pytest.approx(stats.chi2.ppf(level, 1), rel=1e-4)


def test_no_returns_in_one_group_leave_a_one_sided_interval():
    with pytest.warns(ml.BoundaryWarning, match="estimated at 0"):
        zero = rr(0, 50, 10, 60)
    with pytest.warns(ml.BoundaryWarning, match="infinite"):
        infinite = rr(10, 60, 0, 50)
    assert (zero.estimate("RR"), infinite.estimate("RR")) == (0, np.inf)
    lower, upper = limits(zero)
    assert lower == 0
    assert chi_square(upper, 0, 50, 10, 60) == pytest.approx(3.8415, rel=1e-4)
    assert limits(infinite) == pytest.approx([1 / upper, np.inf])
    assert "BoundaryWarning" in repr(infinite)
    assert infinite.plot().get_ylim()[1] > 1 / upper


def test_no_returns_at_all_say_so():
    with pytest.warns(ml.IdentifiabilityWarning, match="either group"):
        result = rr(0, 50, 0, 50)
    assert limits(result) == [0, np.inf]


@pytest.mark.parametrize(
    ("counts", "median"),
    [((420, 1712, 585, 2496), 1.047), ((9, 94, 585, 2496), 0.414), ((11, 253, 585, 2496), 0.188)],
)
def test_posterior_medians_against_uninjured_fish(counts, median):
    assert rr(*counts).sample(seed=1).estimate("RR") == pytest.approx(median, abs=0.004)


def test_second_releases_match_the_paper():
    post = rr(77, 168, 91, 199).sample(seed=1)
    assert [post.estimate("RR"), *limits(post)] == pytest.approx([1.00, 0.80, 1.25], abs=0.01)


def test_the_posterior_with_no_returns_is_the_ratio_of_two_betas():
    with pytest.warns(ml.BoundaryWarning):
        draws = rr(0, 20, 8, 30).sample(seed=1).draws("RR")
    treated, control = stats.beta(0.5, 20.5), stats.beta(8.5, 22.5)
    for ratio in (0.01, 0.1, 0.4):
        exact = integrate.quad(lambda f, r=ratio: treated.cdf(r * f) * control.pdf(f), 0, 1)[0]
        assert (draws < ratio).mean() == pytest.approx(exact, abs=0.01)


def test_a_thin_control_warns_in_the_posterior():
    with pytest.warns(ml.AssumptionWarning, match="long upper tail"):
        rr(10, 50, 2, 50).sample(seed=1)


def test_pymc_agrees():
    assert_pymc_agrees(rr(9, 94, 585, 2496))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ((94, 9, 5, 50), "swapped"),
        ((1, 9, 0, 0), "control_tagged is 0"),
        ((0.25, 9, 5, 50), "whole number"),
        ((1, 9, -5, 50), "control_returned is negative"),
        ((None, 9, 5, 50), "missing"),
        (([1, 2], [9, 9], 5, 50), "DiscardSurvival"),
    ],
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(ml.DataError, match=message):
        rr(*counts)

import numpy as np
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import estimates, ignoring


def test_cohorts_on_a_straight_line_give_its_intercept_and_slope():
    """M = 0.2 and a = 0.6, with F = 0.05, 0.2 and 0.6."""
    fit = ml.tanaka(n=[1200, 3000, 4500], mean_time=[4, 2.5, 1.25], tagged=[10_000] * 3)
    assert estimates(fit, ["F", "M", "a"]) == pytest.approx([0.05, 0.2, 0.6, 0.2, 0.6], rel=1e-5)
    assert fit.estimate("Z_mean") == pytest.approx(0.2 + 0.85 / 3, rel=1e-5)

    def loglik(x):
        n, Z = np.array([1200, 3000, 4500]), x[:3] + x[3]
        seen = n * (np.log(x[4] * x[:3]) - Z * [4, 2.5, 1.25])
        return (seen + (10_000 - n) * np.log(1 - x[4] * x[:3] / Z)).sum()

    truth = np.array([0.05, 0.2, 0.6, 0.2, 0.6])
    assert fit.loglik == pytest.approx(loglik(truth))
    errors = np.sqrt(np.diag(oracle.covariance(loglik, truth)))
    assert fit.summary(["F", "M", "a"])["se"].to_numpy() == pytest.approx(errors, rel=0.2)
    assert (fit.gof().df, fit.gof().chi2) == pytest.approx((1, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("first", "M", "Z"),
    [
        (1991, 0.17, 0.27),
        (1994, 0.19, 0.32),
        (1997, 0.18, 0.36),
        (2000, 0.23, 0.35),
        (2003, 0.29, 0.38),
    ],
)
def test_the_bass_fix_Z_but_leave_the_published_M_one_value_among_many(first, M, Z):
    data = ml.datasets.bass_times_at_large().select(first, first + 2)
    with (
        ignoring(ml.BoundaryWarning, ml.AssumptionWarning),
        pytest.warns(ml.IdentifiabilityWarning, match="only weakly"),
    ):
        fit = ml.tanaka(data, bootstrap=20)
    assert fit.estimate("Z_mean") == pytest.approx(Z, abs=0.01)
    assert fit.profile("M", values=[M])["drop"].item() < 1.92


def test_raw_times_by_cohort_equal_their_summaries_and_a_seed_repeats():
    times = [np.linspace(0, 2 * mean, n) for n, mean in [(120, 4), (300, 2.5), (450, 1.25)]]
    raw = ml.tanaka(times, [1000] * 3, bootstrap=20, seed=5)
    summarised = ml.tanaka(
        n=[120, 300, 450], mean_time=[4, 2.5, 1.25], tagged=[1000] * 3, bootstrap=20, seed=5
    )
    assert raw.summary("M").iloc[0, 2:].tolist() == pytest.approx(
        summarised.summary("M").iloc[0, 2:].tolist(), rel=1e-3
    )


def test_a_cohort_without_returns_fits():
    with pytest.warns(ml.BoundaryWarning, match="F for 3 is estimated at 0"):
        fit = ml.tanaka(n=[1200, 4500, 0], mean_time=[4, 1.25, None], tagged=[10_000, 10_000, 50])
    assert fit.estimate("M") == pytest.approx(0.2, rel=1e-5)


def test_identical_cohorts_identify_nothing_but_Z():
    with pytest.warns(ml.IdentifiabilityWarning, match="cannot be told apart with these data"):
        fit = ml.tanaka(n=[100, 100], mean_time=[2, 2], tagged=[1000, 1000])
    assert np.isnan(fit.estimate("M"))
    assert fit.estimate("Z_mean") == pytest.approx(0.5)


def test_one_cohort_is_refused():
    with pytest.raises(ml.DataError, match=r"use ml\.gulland"):
        ml.tanaka([1, 2, 5], tagged=100)


def test_the_higher_of_two_peaks_is_found():
    """Fifteen bass cohorts have one peak at a = 1 and a higher one at M = 0."""
    data = ml.datasets.bass_times_at_large().select(1991, 2005)
    with ignoring(ml.MortlibWarning):
        fit = ml.tanaka(data, bootstrap=20)
    N, n, mean = data.to_frame()[["tagged", "n", "mean_time"]].to_numpy(float).T
    F = np.geomspace(0.02, 0.6, 1500)[:, None]

    def on_a_grid(M):
        def at(a):
            terms = n * (np.log(a * F) - (F + M) * mean) + (N - n) * np.log1p(-a * F / (F + M))
            return terms.max(axis=0).sum()

        return max(map(at, np.geomspace(0.12, 0.9999, 300)))

    curve = fit.profile("M", values=[0, 0.269])
    assert curve["loglik"].tolist() == pytest.approx([on_a_grid(0), on_a_grid(0.269)], abs=0.02)
    assert (fit.estimate("M"), curve["drop"].iloc[1]) == pytest.approx((0, 2.61), abs=0.02)
    assert fit.summary("M", level=0.99)["upper"].item() > 0.269

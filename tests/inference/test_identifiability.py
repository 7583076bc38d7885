import numpy as np
import pytest

import mortlib as ml
from mortlib.inference import scoring
from tests.studies import estimates, large_bass


def test_reporting_is_confounded_with_constant_rates_but_Z_is_not():
    data = large_bass().harvested_only()
    with pytest.warns(ml.IdentifiabilityWarning, match="F, M and reporting cannot be told apart"):
        free = ml.Hoenig(data, reporting="constant", F="constant").fit()
    known = ml.Hoenig(data, reporting=0.43, F="constant").fit()
    assert free.n_params == 2
    assert free.summary(["F", "M", "u"])[["estimate", "se", "lower"]].isna().all(axis=None)
    assert free.summary("Z").iloc[0, 2:].tolist() == pytest.approx(
        known.summary("Z").iloc[0, 2:].tolist(), rel=1e-3
    )
    assert "cannot be told apart" in repr(free)


def test_one_cohort_cannot_separate_survival_from_recovery():
    data = ml.Recoveries.from_arrays([500], [[30, 20, 10]], first_period=2000)
    with pytest.warns(ml.IdentifiabilityWarning, match="S for 2000, S for 2001, f for 2001"):
        fit = ml.Brownie(data).fit()
    assert estimates(fit, "f") == pytest.approx([0.06, np.nan, np.nan], nan_ok=True)
    assert fit.n_params == 3


def test_a_zero_in_a_confounded_product_is_not_passed_off_as_an_estimate():
    data = ml.Recoveries.from_arrays([500, 500], [[30, 20, 0], [0, 35, 0]], first_period=2000)
    with pytest.warns(ml.IdentifiabilityWarning, match="S for 2001 and f for 2002"):
        fit = ml.Brownie(data).fit()
    assert np.isnan([fit.estimate("S", 2001), fit.estimate("f", 2002)]).all()
    assert fit.estimate("S", 2000) == pytest.approx(20 / 35, rel=1e-5)


def test_a_flat_direction_that_comes_from_the_data():
    """With nothing returned in the last year, no cell depends on that year's M."""
    returns = [[30, 20, 12, 0], [0, 35, 22, 0], [0, 0, 31, 0]]
    data = ml.Recoveries.from_arrays([500] * 3, returns, first_period=2000)
    effort = ml.Effort([1, 1, 1, 0])
    with pytest.warns(ml.IdentifiabilityWarning, match="M for 2003 cannot be estimated"):
        fit = ml.Hoenig(data, reporting=0.5, F=effort, M=[2000, 2003]).fit()
    assert np.isnan(estimates(fit, "M")).tolist() == [False, False, False, True]


def test_collinear_covariates_are_named_and_the_rate_survives():
    x = np.arange(10.0)
    data = large_bass().harvested_only()
    with pytest.warns(ml.IdentifiabilityWarning, match="effect of a on F and the effect of b on F"):
        both = ml.Hoenig(data, reporting=0.43, F=ml.Covariates(a=x, b=2 * x + 1)).fit()
    one = ml.Hoenig(data, reporting=0.43, F=ml.Covariates(a=x)).fit()
    assert estimates(both, "F") == pytest.approx(estimates(one, "F"), rel=1e-4)


def test_a_search_that_is_cut_short_says_so_at_the_users_line(monkeypatch):
    monkeypatch.setattr(scoring, "MAX_STEPS", 1)
    with pytest.warns(ml.ConvergenceWarning, match="Do not use") as caught:
        fit = ml.Jiang(large_bass(), reporting=0.43, F="constant", F_tag="constant").fit()
    assert not fit.converged
    assert caught[0].filename == __file__
    with pytest.warns(ml.ConvergenceWarning, match="'a' did not converge"):
        ml.compare({"a": fit})

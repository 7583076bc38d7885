import numpy as np
import pandas as pd
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import estimates, large_bass, noiseless


def study(F, first_period=2000):
    T = len(F)
    return noiseless(oracle.jiang_cells(range(T), F, [0] * T, [0.2] * T), first_period)


def test_effort_gives_catchability_in_its_own_units():
    effort = np.array([12_000, 30_000, 0, 21_000])
    fit = ml.Hoenig(study(1e-5 * effort), reporting=1, F=ml.Effort(effort)).fit()
    assert fit.estimate("F:q") == pytest.approx(1e-5, rel=1e-5)
    assert estimates(fit, "F") == pytest.approx(1e-5 * effort, rel=1e-5)
    assert fit.n_params == 2


def test_covariates_give_coefficients_in_their_own_units():
    heat, flow = np.array([14, 18, 15, 20, 17]), np.array([900, 300, 500, 800, 100])
    data = study(np.exp(-4 + 0.15 * heat - 0.001 * flow))
    by_year = dict(zip(range(2004, 1999, -1), flow[::-1], strict=True))
    fit = ml.Hoenig(data, reporting=1, F=ml.Covariates(heat=heat, flow=by_year)).fit()
    table = fit.summary(["F:intercept", "F:heat", "F:flow"])
    assert table["estimate"].to_numpy() == pytest.approx([-4, 0.15, -0.001], rel=1e-4)
    assert table["period"].isna().all()


def test_a_probability_follows_covariates_on_the_logit_scale():
    x = np.array([-1, 0, 2, 1, 0])
    P = oracle.brownie_cells(range(5), 1 / (1 + np.exp(-0.5 + 0.4 * x)), [0.05] * 5)
    fit = ml.Brownie(noiseless(P), S=ml.Covariates(x=x), f="constant").fit()
    assert estimates(fit, ["S:intercept", "S:x"]) == pytest.approx([0.5, -0.4], rel=1e-4)


def test_seasons_follow_the_calendar_and_rates_are_monthly():
    months = pd.period_range("2011-11", periods=15, freq="M")
    F = np.where(months.month.isin([6, 7, 8]), 0.09, 0.02)
    seasons = ml.Seasons(summer=[6, 7, 8], rest=[9, 10, 11, 12, 1, 2, 3, 4, 5])
    fit = ml.Hoenig(study(F, "2011-11"), reporting=1, F=seasons).fit()
    assert estimates(fit, "F") == pytest.approx(F, rel=1e-4)
    assert fit.summary("F")["period"].tolist() == list(months)
    assert fit.estimate("F", "2012-07") == pytest.approx(0.09, rel=1e-4)
    assert fit.time_unit == "month"
    assert "per month" in repr(fit)


@pytest.mark.parametrize(
    ("F", "message"),
    [
        ("yearly", "'constant', 'time'"),
        (None, "not understood"),
        ([], "not understood"),
        ([2000, 2003], "starting with 1998"),
        ([1998, 2003, 2000], "in order"),
        ([1998, 2030], "2030 is not one of the study's periods"),
        ([0.1, 0.2], "To fix F at known values"),
        (-0.1, "not be negative"),
        (ml.Seasons(all=range(1, 13)), "calendar months"),
        (ml.Effort([1, 2]), "2 values but needs 10"),
        (ml.Effort([-1] * 10), "negative"),
        (ml.Effort([1] * 3 + [0] + [1] * 6), "returns in 2001"),
        (ml.Effort(pd.Series(range(1, 11))), "Index it by period"),
        (ml.Covariates(x=[3] * 10), "same in every period"),
        (ml.Covariates(x=[*range(9), None]), "no finite value for 2007"),
    ],
)
def test_bad_structures_are_refused(F, message):
    with pytest.raises(ml.DataError, match=message):
        ml.Jiang(large_bass(), reporting=0.43, F=F).fit()


def test_seasons_must_cover_the_year():
    with pytest.raises(ml.DataError, match="each quarter from 1 to 4 once"):
        ml.Hoenig(study([0.1] * 4, "2011Q1"), reporting=1, F=ml.Seasons(a=[1, 2], b=[2, 3]))

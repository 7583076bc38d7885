import numpy as np
import pandas as pd
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import estimates, noiseless

TAGGED = np.array([1000, 900, 1100, 800])
RETURNS = np.array([[80, 45, 30, 14], [0, 70, 44, 25], [0, 0, 95, 50], [0, 0, 0, 66]])


def closed_form(N, matrix):
    """The maximum-likelihood S and f by period, and the variances of S, from the margins."""
    k = len(N)
    R, C = matrix.sum(axis=1), matrix.sum(axis=0)[:k]
    T = np.array([matrix[: i + 1, i:].sum() for i in range(k)])
    f = R / N * C / T
    S = (R / N * (T - C) / T)[:-1] / (R / N)[1:]
    spread = 1 / R - 1 / N
    return S, f, S**2 * (spread[:-1] + spread[1:] + 1 / (T - C)[:-1] - 1 / T[:-1])


def test_matches_the_closed_form():
    fit = ml.Brownie(ml.Recoveries.from_arrays(TAGGED, RETURNS), reporting=0.4).fit()
    S, f, variance = closed_form(TAGGED, RETURNS)
    assert estimates(fit, "S") == pytest.approx(S, rel=1e-6)
    assert estimates(fit, "f") == pytest.approx(f, rel=1e-6)
    assert fit.summary("S")["se"].to_numpy() == pytest.approx(np.sqrt(variance), rel=1e-4)
    assert estimates(fit, "Z") == pytest.approx(-np.log(S), rel=1e-5)
    assert estimates(fit, "u") == pytest.approx(f / 0.4, rel=1e-6)
    assert fit.n_params == 7


def test_hoenig_by_period_is_the_same_model():
    data = ml.Recoveries.from_arrays(TAGGED, RETURNS)
    with pytest.warns(ml.IdentifiabilityWarning, match="F for 4 and M for 4 cannot be told apart"):
        hoenig = ml.Hoenig(data, reporting=0.5, M="time").fit()
    assert estimates(hoenig, "S")[:3] == pytest.approx(closed_form(TAGGED, RETURNS)[0], rel=1e-5)
    assert hoenig.aic == pytest.approx(ml.Brownie(data).fit().aic)


def test_two_ages_recover_the_truth():
    S, f = [0.7, 0.6, 0.65, 0], [0.05, 0.06, 0.04, 0.07]
    S_young, f_young = [0.4, 0.5, 0.45, 0], [0.1, 0.12, 0.09, 0.08]
    adults = noiseless(0.9 * oracle.brownie_cells(range(4), S, f))
    young = noiseless(0.9 * oracle.brownie_cells(range(4), S, f, S_young, f_young))
    model = ml.Brownie(adults, young=young, tag_survival=0.9)
    fit = model.fit()
    for name, truth in {"S": S[:3], "f": f, "S_young": S_young[:3], "f_young": f_young}.items():
        assert estimates(fit, name) == pytest.approx(truth, rel=1e-5)
    new_adults, new_young = model.simulate(fit, seed=1)
    assert new_adults.harvested == pytest.approx(adults.harvested, rel=0.01)
    assert new_young.harvested == pytest.approx(young.harvested, rel=0.01)


def test_a_closed_form_survival_above_one_becomes_a_boundary():
    tagged, returns = np.array([100, 100]), np.array([[10, 9], [0, 5]])
    assert closed_form(tagged, returns)[0][0] == pytest.approx(1.8)
    with pytest.warns(ml.BoundaryWarning, match="S for 1 is estimated at 1"):
        row = ml.Brownie(ml.Recoveries.from_arrays(tagged, returns)).fit().summary("S").iloc[0]
    assert row["lower"] < row["estimate"] == row["upper"] == 1


@pytest.mark.parametrize("S", [0.3, 0.95])
def test_a_fixed_survival_needs_no_starting_value(S):
    P = oracle.brownie_cells(range(3), [S] * 8, [0.04] * 8)
    assert estimates(ml.Brownie(noiseless(P), S=S).fit(), "f") == pytest.approx(0.04, rel=1e-3)


def test_an_exploitation_rate_above_one_is_not_passed_in_silence():
    data = ml.Recoveries.from_arrays([100], [[10]])
    with pytest.warns(ml.AssumptionWarning, match=r"comes out at 2\.00"):
        ml.Brownie(data, reporting=0.05).fit()


def test_mismatched_age_classes_are_refused():
    data = ml.Recoveries.from_arrays(TAGGED, RETURNS)
    with pytest.raises(ml.DataError, match="same recovery periods"):
        ml.Brownie(data, young=data.select(last=3))
    with pytest.raises(ml.DataError, match="need a matrix of young"):
        ml.Brownie(data, S_young="time")
    with pytest.raises(ml.DataError, match="more returns than tags"):
        ml.Brownie(data).simulate({"S": 0.9, "f": 0.5})


def test_wood_ducks(shared):
    table = pd.read_csv(shared / "recoveries" / "wood_duck.csv")
    data = ml.Recoveries.from_arrays(table["released"], table.iloc[:, 2:], first_period=1964)
    with pytest.warns(ml.IdentifiabilityWarning, match="S for 1966, S for 1967, f for 1967"):
        fit = ml.Brownie(data, S="time", f="time").fit()
    S, f = estimates(fit, "S"), estimates(fit, "f")
    assert pytest.approx([0.6539, 0.6343, np.nan, np.nan], abs=5e-5, nan_ok=True) == S
    assert f[:3] == pytest.approx([0.0792, 0.0401, 0.0688], abs=5e-5)
    assert [np.nanmean(S), np.nanmean(f)] == pytest.approx([0.64, 0.06], abs=0.005)


@pytest.fixture
def mallards(shared):
    table = pd.read_csv(shared / "recoveries" / "san_luis_mallards.csv")
    groups = (rows for _, rows in table.groupby("group"))
    return [ml.Recoveries.from_arrays(rows["released"], rows.iloc[:, 3:]) for rows in groups]


def test_adult_mallards(mallards):
    fit = ml.Brownie(mallards[0]).fit()
    S, f, _ = closed_form(mallards[0].tagged, mallards[0].harvested)
    assert estimates(fit, "S") == pytest.approx(S, rel=1e-5)
    assert estimates(fit, "f") == pytest.approx(f, rel=1e-5)


def test_mallards_of_two_ages(mallards):
    """Young that are returned after their first year join the adults' margins."""
    adults, young = mallards
    rate = adults.harvested.sum(axis=1) / adults.tagged
    later = np.triu(young.harvested, 1)
    C = (adults.harvested + later).sum(axis=0)
    T = np.array([adults.harvested[: i + 1, i:].sum() + later[:i, i:].sum() for i in range(9)])
    fit = ml.Brownie(adults, young=young).fit()
    expected = {
        "f": rate * C / T,
        "S": (rate * (T - C) / T)[:-1] / rate[1:],
        "f_young": np.diag(young.harvested) / young.tagged,
        "S_young": (later.sum(axis=1) / young.tagged)[:-1] / rate[1:],
    }
    for name, values in expected.items():
        assert estimates(fit, name) == pytest.approx(values, rel=1e-5)
    assert fit.n_params == 34

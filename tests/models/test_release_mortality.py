"""Logistic release mortality, against statsmodels, plain fits and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import mortlib as ml
from tests.bayes.agreement import assert_pymc_agrees

PENS = pd.DataFrame(  # invented counts
    {
        "temperature": [12, 16, 20, 24, 28] * 2,
        "bait": ["artificial"] * 5 + ["natural"] * 5,
        "released": [40, 35, 50, 45, 30, 38, 42, 47, 36, 33],
        "died": [1, 2, 7, 12, 13, 2, 5, 9, 15, 18],
    }
)
BOTH = ["temperature", "bait"]
NEW = {"temperature": [26, 14], "bait": ["natural", "artificial"]}
NUMBERS = ["estimate", "se", "lower", "upper"]


def each_fish(pens):
    fish = pens.loc[pens.index.repeat(pens["released"])]
    died = fish.groupby(level=0).cumcount() < fish["died"]
    return fish.assign(died=died).drop(columns="released")


def simulated(count, logit, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, count)
    return pd.DataFrame({"x": x, "died": rng.random(count) < special.expit(logit(x))})


@pytest.mark.parametrize("data", [PENS, each_fish(PENS)], ids=["counts", "fish"])
def test_estimates_and_predictions_match_statsmodels(data):
    # From GLM(family=Binomial()) in statsmodels 0.15.0.
    fit = ml.ReleaseMortality(data, covariates=BOTH).fit()
    table = fit.summary().iloc[:3]
    assert table["parameter"].str.removeprefix("release_mortality:").tolist() == [
        "intercept",
        "temperature",
        "bait=natural",
    ]
    assert table["estimate"].tolist() == pytest.approx([-5.86122147, 0.20025711, 0.54965716])
    assert table["se"].tolist() == pytest.approx([0.69826044, 0.02909819, 0.27058934], rel=1e-4)
    expected = [[0.473804, 0.052943, 0.372598, 0.577209], [0.044890, 0.014108, 0.024066, 0.082212]]
    assert fit.predict(NEW)[NUMBERS].to_numpy() == pytest.approx(np.array(expected), abs=5e-6)


def test_a_steep_curve_in_awkward_units_matches_newtons_method():
    data = simulated(3000, lambda x: 15 * (x - 1))
    X, beta = np.column_stack([np.ones(3000), data["x"]]), np.zeros(2)
    for _ in range(30):
        p = special.expit(X @ beta)
        beta += np.linalg.solve(X.T * (p * (1 - p)) @ X, X.T @ (data["died"] - p))
    fit = ml.ReleaseMortality(data.assign(x=1000 * data["x"] + 10**6), covariates="x").fit()
    assert fit.estimate("release_mortality:x") == pytest.approx(beta[1] / 1000)
    assert fit.loglik == pytest.approx(stats.bernoulli.logpmf(data["died"], p).sum())


def test_with_no_covariates_it_is_a_binomial_share():
    model = ml.ReleaseMortality({"died": 7, "released": 20})
    assert model.fit().estimate("release_mortality") == pytest.approx(0.35)
    draws = model.sample(seed=1).draws("release_mortality")
    assert stats.kstest(draws, stats.beta(8, 14).cdf).statistic < 0.01


def test_a_categorical_sets_the_baseline_and_case_does_not_matter():
    ordered = PENS.assign(bait=pd.Categorical(PENS["bait"], ["natural", "fly", "artificial"]))
    odds_ratio = (35 / 165) / (49 / 147)
    fit = ml.ReleaseMortality(ordered, covariates="bait").fit()
    assert fit.estimate("release_mortality:bait=artificial") == pytest.approx(np.log(odds_ratio))
    untidy = PENS.assign(bait=[" Artificial", *PENS["bait"][1:]])
    assert ml.ReleaseMortality(untidy, covariates="bait").fit().n_params == 2


def test_no_deaths_give_zero_with_an_upper_limit():
    with pytest.warns(ml.BoundaryWarning, match="no fish died"):
        fit = ml.ReleaseMortality({"died": 0, "released": 20}).fit()
    row = fit.summary("release_mortality").iloc[0]
    assert [row["estimate"], row["lower"]] == [0, 0]
    assert row["upper"] == pytest.approx(1 - np.exp(-3.8415 / 2 / 20), rel=1e-4)


def test_complete_separation_is_infinite_with_a_profile_limit():
    x, died = np.arange(1.0, 7), np.array([0, 0, 0, 1, 1, 1])
    with pytest.warns(ml.BoundaryWarning, match="Separation: x can split"):
        fit = ml.ReleaseMortality({"x": x, "died": died}, covariates="x").fit()

    def drop(slope):  # by symmetry the best curve crosses a half at 3.5
        return -special.log_expit(slope * np.abs(x - 3.5)).sum() - 3.8415 / 2

    row = fit.summary("release_mortality:x").iloc[0]
    assert [row["estimate"], row["upper"]] == [np.inf, np.inf]
    assert row["lower"] == pytest.approx(optimize.brentq(drop, 0, 5), rel=1e-4)
    with pytest.raises(ml.DataError, match="sample"):
        fit.predict({"x": 3})


def test_partial_separation_spares_the_other_effects():
    spared = PENS.assign(died=PENS["died"].where(PENS["bait"] == "natural", 0))
    with pytest.warns(ml.BoundaryWarning, match="Separation: bait=natural can"):
        fit = ml.ReleaseMortality(spared, covariates=BOTH).fit()
    alone = ml.ReleaseMortality(PENS[5:], covariates="temperature").fit()
    ours, theirs = (
        each.summary("release_mortality:temperature", interval="profile")[NUMBERS].to_numpy()
        for each in (fit, alone)
    )
    assert ours == pytest.approx(theirs, rel=1e-3)
    assert fit.estimate("release_mortality:bait=natural") == np.inf


def test_the_posterior_under_separation_against_a_grid():
    x, died = np.arange(1.0, 7), np.array([0, 0, 0, 1, 1, 1])
    post = ml.ReleaseMortality({"x": x, "died": died}, covariates="x").sample(
        seed=1, progress=False
    )
    a, b = np.meshgrid(np.linspace(-10, 10, 401), np.linspace(-4, 10, 401))
    p = special.expit(a[..., None] + b[..., None] * (x - 3.5) / x.std())
    weights = stats.bernoulli.pmf(died, p).prod(axis=-1)
    weights *= stats.logistic.pdf(a) * stats.norm.pdf(b, 0, 1.5)
    found = post.predict({"x": 5}).iloc[0]
    for column, share in [("lower", 0.025), ("estimate", 0.5), ("upper", 0.975)]:
        below = weights[p[..., 4] < found[column]].sum() / weights.sum()
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 1000))


def test_predictions_feed_jiangs_model_by_period():
    bass = ml.datasets.large_bass().select(last=2007)
    years = pd.DataFrame({"temperature": 14, "bait": "artificial"}, index=range(2007, 1997, -1))
    years.loc[2001] = [26, "natural"]
    delta = ml.ReleaseMortality(PENS, covariates=BOTH).fit().predict(years)["estimate"]
    fit = ml.Jiang(
        bass, reporting=0.43, F="constant", F_tag="constant", release_mortality=delta
    ).fit()
    rise = (0.473804 - 0.044890) * fit.estimate("F_tag")
    assert fit.estimate("Z", 2001) - fit.estimate("Z", 2000) == pytest.approx(rise, rel=1e-4)


def test_the_check_of_fit_on_counts_is_pearsons():
    pens = PENS[[False, False, True, True, True] * 2]
    fit = ml.ReleaseMortality(pens, covariates=BOTH).fit()
    p, n = fit.predict(pens)["estimate"], pens["released"]
    assert fit.gof().chi2 == pytest.approx(((pens["died"] - n * p) ** 2 / (n * p * (1 - p))).sum())
    assert fit.gof().df == pytest.approx(6 - 3, abs=0.01)


def test_the_check_of_fit_on_single_fish_finds_a_missing_curve():
    data = simulated(2000, lambda x: x + 0.7 * x**2 - 2).assign(x2=lambda d: d["x"] ** 2)
    line, curve = (ml.ReleaseMortality(data, covariates=c).fit() for c in (["x"], ["x", "x2"]))
    assert line.gof().p_value < 0.001 < curve.gof().p_value
    assert line.gof(bootstrap=20).c_hat > 3
    assert line.gof().residuals["released"].sum() == 2000
    assert ml.compare({"line": line, "curve": curve}).table["model"][0] == "curve"


def test_figures_and_doubts():
    fit = ml.ReleaseMortality(PENS, covariates=BOTH).fit()
    assert [line.get_label() for line in fit.plot().lines] == ["artificial", "natural"]
    assert fit.gof().plot().get_ylabel() == "Share that died"
    with pytest.warns(ml.AssumptionWarning, match=r"temperature \(studied from 12 to 28\)"):
        fit.predict({"temperature": 80, "bait": "natural"})
    with pytest.raises(ml.DataError, match="the study had no 'fly'"):
        fit.predict({"temperature": 20, "bait": "fly"})
    with pytest.warns(ml.AssumptionWarning, match="Only 3 fish"):
        ml.ReleaseMortality(PENS[:2], covariates="temperature").fit()


@pytest.mark.parametrize("covariates", [BOTH, []])
def test_pymc_agrees(covariates):
    assert_pymc_agrees(ml.ReleaseMortality(PENS, covariates=covariates))


@pytest.mark.parametrize(
    ("data", "covariates", "message"),
    [
        (PENS.drop(columns="released"), BOTH, "index 1, column died: 2 is not 1 or 0"),
        (PENS.assign(died=41), BOTH, "more than the 40 released"),
        (PENS.assign(died="yes"), BOTH, "'yes' is not a number"),
        (PENS, "depth", "no column named depth"),
        (PENS, "died", "cannot be called"),
        (PENS, {"temperature": [1]}.values(), "names of columns"),
        (PENS.replace({"temperature": {24: np.nan}}), BOTH, "index 3, column temperature"),
        (PENS.replace({"temperature": {24: "24C"}}), BOTH, "'24C' is not a number"),
        (PENS.replace({"bait": {"natural": None}}), BOTH, "index 5, column bait"),
        (PENS.assign(day=pd.Timestamp("2020-01-01")), "day", "date"),
        (PENS[:5], BOTH, "bait is the same for every fish"),
        (PENS.assign(F=PENS["temperature"] * 1.8 + 32), [*BOTH, "F"], "F follows from"),
        (simulated(10_001, lambda x: x), "x", "limit of 10,000"),
        ({"id": [f"A{i}" for i in range(40)], "died": [0, 1] * 20}, "id", "40 categories"),
    ],
)
def test_bad_input_is_refused(data, covariates, message):
    with pytest.raises(ml.DataError, match=message):
        ml.ReleaseMortality(data, covariates=covariates)

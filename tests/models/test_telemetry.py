"""Hightower's model, against closed forms, a plain likelihood, simulated fish and the paper."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from scipy.optimize import brentq, minimize

import mortlib as ml
from tests import telemetry_oracle as oracle
from tests.bayes.agreement import assert_pymc_agrees

from_strings = ml.Histories.from_strings
quiet = pytest.mark.filterwarnings("ignore::mortlib.BoundaryWarning")
QUARTERS = pd.date_range("2001-12", periods=9, freq="3MS")
SUMMER = ml.Seasons(summer=[4, 5, 6, 7, 8, 9], winter=[10, 11, 12, 1, 2, 3])


@pytest.fixture(scope="module")
def badin():
    return ml.datasets.simulated_badin_lake().quarantine(days=28)


def test_with_certain_detection_the_estimates_are_the_closed_form():
    histories = from_strings(["11"] * 70 + ["1D"] * 10 + ["10"] * 15 + ["1H"] * 5)
    fit = ml.Telemetry(histories, p=1.0).fit()
    Z = -np.log(0.7)
    found = {name: fit.estimate(name) for name in ("F", "M", "S", "u")}
    assert found == pytest.approx({"F": Z * 2 / 3, "M": Z / 3, "S": 0.7, "u": 0.2})
    assert fit.summary("S")["se"][0] == pytest.approx(np.sqrt(0.7 * 0.3 / 100), rel=1e-4)
    assert fit.loglik == pytest.approx(70 * np.log(0.7) + 10 * np.log(0.1) + 20 * np.log(0.2))
    assert fit.time_unit == "occasion"
    assert "per occasion, not per year" in repr(fit)
    S, Z = (fit.summary(name).iloc[0] for name in "SZ")
    assert [S["lower"], S["upper"]] == pytest.approx(np.exp([-Z["upper"], -Z["lower"]]))


@quiet
@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_peak_of_the_plain_likelihood(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.05, 0.3, 7))
    strings = oracle.follow_fish(rng, [0, 0, 1, 3] * 12, times, lambda t: 0.8, 0.4, [0.8] * 7)
    lengths = np.diff(times)
    histories = from_strings(strings, intervals=lengths, time_unit="year")
    fit = ml.Telemetry(histories, F=[1, 4]).fit()

    def cost(x):
        return -oracle.loglik(strings, np.repeat(x[:2], 3), [x[2]] * 6, x[3:], lengths)

    best = minimize(
        cost, np.full(9, 0.5), bounds=[(1e-9, 5)] * 3 + [(1e-9, 1 - 1e-9)] * 6, tol=1e-12
    )
    assert fit.converged
    assert fit.n_params == 9
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)
    found = [fit.estimate("F", 1), fit.estimate("F", 4), fit.estimate("M")]
    assert [*found, *fit.summary("p")["estimate"]] == pytest.approx(best.x, abs=2e-3)


@pytest.fixture(scope="module")
def continuous():
    """Seasonal F, uneven searches, staggered entry, batteries that expire, and some reports."""
    rng = np.random.default_rng(1)
    months = pd.date_range("2010-01-01", "2012-01-01", freq="MS")
    dates = months.delete([1, 5, 7, 13, 17, 22])
    times = np.asarray((dates - dates[0]).days / 365.25)
    summers = times[dates.month == 4], times[dates.month == 10]

    def F(time):
        return 1.2 if any(a <= time < b for a, b in zip(*summers, strict=True)) else 0.2

    p = rng.uniform(0.4, 0.9, len(dates))
    releases = rng.choice([0, 2, 6, 9], 12_000)
    strings = oracle.follow_fish(rng, releases, times, F, 0.25, p, reporting=0.4, battery=1.1)
    return from_strings(strings, dates=dates, simulated=True), p


def test_it_recovers_the_truth_from_fish_followed_in_continuous_time(continuous):
    histories, p = continuous
    fit = ml.Telemetry(histories, F=SUMMER).fit()
    table = fit.summary(["F", "M", "p"])
    F = np.where(fit.summary("F")["period"].dt.month.between(4, 9), 1.2, 0.2)
    truth = np.concatenate([F, np.full(len(F), 0.25), p[1:]])
    assert (abs(table["estimate"] - truth) < 3.5 * table["se"]).all()
    assert table["se"].max() < 0.025
    annual = fit.annual().summary("F")
    assert annual["period"].tolist() == [2010, 2011]
    assert (abs(annual["estimate"] - 0.7) < 3 * annual["se"]).all()
    assert fit.gof().p_value > 0.001
    assert ml.Telemetry(histories).fit().gof().p_value < 1e-9


def test_reports_of_harvest_change_nothing(continuous):
    histories, _ = continuous
    unreported = [text.replace("H", "0") for text in histories.to_strings()]
    silent = from_strings(unreported, dates=histories.occasions["date"])
    fits = [ml.Telemetry(each, p="constant").fit() for each in (histories, silent)]
    assert fits[0].estimate("F") == fits[1].estimate("F")
    assert "reported harvests" in repr(fits[0])


@quiet
def test_intervals_cover_and_the_check_of_fit_is_calibrated():
    rng, times, covered, rejected = np.random.default_rng(5), np.arange(25) / 12, [], []
    for _ in range(200):
        releases = [0] * 40 + [12] * 30
        strings = oracle.follow_fish(rng, releases, times, lambda t: 0.7, 0.3, [0.8] * 25)
        histories = from_strings(strings, intervals=1 / 12, time_unit="year")
        fit = ml.Telemetry(histories, p="constant").fit()
        F, M = fit.summary(["F", "M"]).groupby("parameter").first().itertuples()
        covered.append([F.lower < 0.7 < F.upper, M.lower < 0.3 < M.upper])
        rejected.append(fit.gof().p_value < 0.05)
    three_se = 3 * np.sqrt(0.95 * 0.05 / 200)
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=three_se)
    assert np.mean(rejected) == pytest.approx(0.05, abs=three_se)


def test_zeros_before_censoring_are_evidence_and_zeros_after_it_are_not():
    rest = ["11111"] * 8 + ["11D00", "11000"]
    fits = [
        ml.Telemetry(from_strings([*rest, last]), p=1.0).fit()
        for last in ("1100E", "11E00", "11000")
    ]
    assert fits[0].estimate("F") == pytest.approx(fits[2].estimate("F"))
    assert fits[0].estimate("F") / fits[0].estimate("M") == pytest.approx(2, rel=1e-5)
    assert fits[1].estimate("F") / fits[1].estimate("M") == pytest.approx(1, rel=1e-5)
    assert "went unfound before the E" in repr(fits[0])


def test_an_occasion_with_no_search_is_one_long_interval():
    strings = ["11.11", "11.D0", "10.10", "11.00", "11.01", "01.11", "11.11"]
    gap = from_strings(strings, time_unit="month")
    short = [text.replace(".", "") for text in strings]
    joined = from_strings(short, intervals=[1, 2, 1], time_unit="month")
    one, other = (ml.Telemetry(each, p="constant").fit() for each in (gap, joined))
    assert one.loglik == pytest.approx(other.loglik)
    assert one.estimate("M") == pytest.approx(other.estimate("M"), rel=1e-5)


@quiet
@pytest.mark.parametrize("searched", [True, False])
def test_rates_on_either_side_of_a_blank_occasion_cannot_be_told_apart(searched):
    strings = ["11.11"] * 20 + ["11.00"] * 5 + ["10.00", "11.10", "10.11", "11.01"]
    histories = from_strings([text.replace(".", "0") if searched else text for text in strings])
    with pytest.warns(ml.IdentifiabilityWarning, match="F for 2.* F for 3.* cannot be told apart"):
        fit = ml.Telemetry(histories, F="time", M=0.0).fit()
    assert np.isnan([fit.estimate("F", 2), fit.estimate("F", 3)]).all()


@quiet
@pytest.mark.parametrize(("unit", "per_year"), [("day", 365.25), ("year", 1)])
@pytest.mark.parametrize("fish", [20, 100_000])
def test_a_rate_of_zero_gets_the_exact_profile_limit_in_any_unit(unit, per_year, fish):
    histories = from_strings(["11"] * fish, intervals=per_year / 26, time_unit=unit)
    upper = ml.Telemetry(histories, p=1.0).fit().summary("M")["upper"][0]
    assert upper * per_year == pytest.approx(stats.chi2.ppf(0.95, 1) / 2 / fish * 26, rel=1e-3)


def test_the_search_limit_suits_the_unit():
    strings = ["11"] * 5 + ["10"] * 4 + ["1D"]
    weekly = from_strings(strings, dates=["2002-01-01", "2002-01-08"])
    Z = ml.Telemetry(weekly, p=1.0).fit().estimate("Z")
    assert pytest.approx(np.log(2) * 365.25 / 7) == Z  # far above 10


@pytest.mark.parametrize("unit", ["month", "day"])
def test_annual_rates_do_not_depend_on_the_unit(badin, unit):
    def annual(time_unit):
        dates = badin.occasions["date"]
        histories = from_strings(badin.to_strings(), dates=dates, time_unit=time_unit)
        result = ml.Telemetry(histories, F=SUMMER, p="constant").fit().annual()
        assert result.time_unit == "year"
        return result.summary().drop(columns="parameter").to_numpy(float)

    assert annual(unit) == pytest.approx(annual("year"), rel=1e-3)


def test_annual_rates_by_hand():
    # Half-yearly searches, all fates known: 100 fish fall to 80, and then to 40.
    strings = ["111"] * 40 + ["110"] * 30 + ["11D"] * 10 + ["100"] * 10 + ["1D0"] * 10
    histories = from_strings(strings, intervals=6, time_unit="month")
    annual = ml.Telemetry(histories, F="time", M="time", p=1.0).fit().annual()
    assert annual.estimate("F", 1) == pytest.approx(-np.log(0.8) / 2 - np.log(0.5) * 3 / 4)
    S, u = (annual.summary(name).iloc[0] for name in "Su")
    assert [S["estimate"], u["estimate"]] == pytest.approx([0.4, 0.4])
    assert [S["se"], u["se"]] == pytest.approx([np.sqrt(0.4 * 0.6 / 100)] * 2, rel=1e-4)
    lower = brentq(lambda x: 40 * np.log(0.4 / x) + 60 * np.log(0.6 / (1 - x)) - 1.9207, 0.1, 0.4)
    assert annual.summary("S", interval="profile")["lower"][0] == pytest.approx(lower, rel=1e-3)


def test_part_years_are_named_and_never_passed_off_as_whole(badin):
    fit = ml.Telemetry(badin, F=SUMMER, p="constant").fit()
    from_july = fit.annual(start_month=7)
    assert from_july.summary("F")["period"].tolist() == [2002]
    assert "2001 (50%) and 2003 (54%)" in " ".join(repr(from_july).split())
    strings = ["11"] * 5 + ["10", "1D"]
    short = ml.Telemetry(from_strings(strings, time_unit="month"), p=1.0).fit()
    with pytest.warns(ml.AssumptionWarning, match="only part of each year"):
        assert short.annual().estimate("F") == pytest.approx(12 * short.estimate("F"))
    with pytest.raises(ml.DataError, match="needs a time scale"):
        ml.Telemetry(from_strings(strings), p=1.0).fit().annual()
    with pytest.raises(ml.DataError, match="telemetry model"):
        ml.chapman(n=35, mean_time=2.42).annual()


@pytest.mark.parametrize(
    ("F", "count"),
    [("month", 25), ("quarter", 9), ("year", 3), ("time", 53), (QUARTERS, 9), (SUMMER, 2)],
)
def test_the_ways_a_rate_can_vary(badin, F, count):
    assert ml.Telemetry(badin, F=F)._card().table["parameters"].tolist() == [count, 1, 52]


def test_an_interval_belongs_to_the_month_of_its_middle():
    strings = ["1111"] * 9 + ["1000", "1100", "1110", "11D0"]
    histories = from_strings(
        strings, dates=["2002-01-10", "2002-01-28", "2002-02-12", "2002-02-27"]
    )
    fit = ml.Telemetry(histories, F="month", p=1.0).fit()
    first, second, third = fit.summary("F")["estimate"]
    assert first != second == third == fit.estimate("F", "2002-01-28")
    with pytest.raises(ml.DataError, match="date of an occasion"):
        fit.estimate("F", 2002)


def test_covariates_and_effort_match_the_same_model_in_seasons(continuous):
    histories, _ = continuous
    starts = histories.occasions["date"][:-1]
    warm = pd.Series(starts.dt.month.between(4, 9).to_numpy(float), index=starts)
    seasons = ml.Telemetry(histories, F=SUMMER, p="constant").fit()
    linear = ml.Telemetry(histories, F=ml.Covariates(warm=warm), p="constant").fit()
    high, low = seasons.estimate("F", "2010-04"), seasons.estimate("F", "2010-01")
    assert linear.estimate("F:warm") == pytest.approx(np.log(high / low), rel=1e-4)
    effort = ml.Effort(low + (high - low) * warm)
    fit = ml.Telemetry(histories, F=effort, p="constant").fit()
    assert fit.estimate("F:q") == pytest.approx(1, rel=1e-4)


def test_many_boundaries_make_one_short_warning(badin):
    with pytest.warns(ml.BoundaryWarning) as caught:
        fit = ml.Telemetry(badin, F="month", M="month").fit()
    assert "finds misfit too readily" in " ".join(repr(fit.gof(bootstrap=20)).split())
    assert len(caught) == 1
    assert "every transmitter was found) in 16 of its 52 periods" in str(caught[0].message)
    assert len(str(caught[0].message)) < 600


def test_models_are_compared_and_their_annual_rates_averaged(badin):
    fits = {
        str(i): ml.Telemetry(badin, F=F, p="constant").fit()
        for i, F in enumerate(["constant", SUMMER])
    }
    comparison = ml.compare(fits)
    weights = comparison.table.set_index("model")["weight"]
    expected = sum(weights[name] * fit.annual().estimate("F", 2003) for name, fit in fits.items())
    average = comparison.average().annual()
    assert average.estimate("F", 2003) == pytest.approx(expected)
    assert average.time_unit == "year"
    other = ml.Telemetry(badin.select(sex="F"), p="constant").fit()
    with pytest.raises(ml.DataError, match="differ"):
        ml.compare({**fits, "females": other})


def test_f_falls_as_in_table_2_of_thompson_et_al(badin):
    published_F = [3.8, 7.7, 12.9, 17.8, 21.5, 25.3, 30.6, 35.8, 40.4, 46.6, 50.6]
    published_u = [2.6, 5.3, 9.1, 12.8, 15.6, 18.7, 23.1, 27.6, 31.6, 37.4, 41.3]
    blank = np.where(badin.occasions["searched"], "0", ".")
    unreported = [text.replace("H", blank[text.find("H")]) for text in badin.to_strings()]
    histories = from_strings(unreported, dates=badin.occasions["date"])
    table = ml.Telemetry(histories, F=QUARTERS).sensitivity(np.arange(1, 12) / 22)
    # The paper censors whole fish, so its steps are uneven: allow half a fish in 22.
    assert -100 * table["F_change"].to_numpy() == pytest.approx(published_F, abs=100 / 44)
    assert -100 * table["u_change"].to_numpy() == pytest.approx(published_u, abs=100 / 44)


def test_sensitivity_is_the_fit_with_those_fish_censored():
    rest = ["1111"] * 20 + ["11D0", "1H00", "1011"]
    doubtful = ml.Telemetry(from_strings(rest + ["1100", "1000"] * 2), p="constant")
    censored = ml.Telemetry(from_strings([*rest, "1100", "1000", "11E0", "1E00"]), p="constant")
    row = doubtful.sensitivity([0.5]).iloc[0]
    assert row["F"] == pytest.approx(censored.fit().estimate("F"), rel=1e-5)
    assert row[["censored", "harvests_change"]].tolist() == [2, -0.4]


def test_simulated_histories_keep_the_design_and_follow_the_rates():
    design = from_strings(["10.0E", "01.00"] * 10_000, time_unit="month")
    new = ml.Telemetry(design, F=[1, 3]).simulate({"F": [0.1, 0.3], "M": 0.2, "p": 0.7}, seed=1)
    assert new.simulated
    shares = pd.Series(new.to_strings()).value_counts() / 10_000
    assert len(shares) == 14
    rates = [0.1, 0.1, 0.3, 0.3], [0.2] * 4, [0.7] * 4
    for history, share in shares.items():
        assert share == pytest.approx(
            oracle.history_probability(history, *rates, [1] * 4), abs=0.02
        )


@pytest.mark.parametrize(
    ("strings", "options", "message"),
    [
        (["101"], {"p": 1.0}, "occasion 1 was then alive after one miss"),
        (["11D"], {"M": 0.0}, "occasion 2 was then found dead"),
        (["110"], {"F": "month"}, "only if the occasions have dates"),
        (["110"], {"F": "weekly"}, "not understood"),
        (["110"], {"p": 90}, "between 0 and 1"),
        (["001", "1E0"], {}, "nothing to fit"),
    ],
)
def test_impossible_models_are_refused(strings, options, message):
    with pytest.raises(ml.DataError, match=message):
        ml.Telemetry(from_strings(strings), **options)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [(["2002-06-01"], "no later than"), ([1, 5], "not a date"), (["1992-01", "1993-01"], "years")],
)
def test_blocks_that_miss_the_study_are_refused(badin, blocks, message):
    with pytest.raises(ml.DataError, match=message):
        ml.Telemetry(badin, F=blocks)


def test_results_draw_themselves(badin):
    fit = ml.Telemetry(badin, F=SUMMER, p="constant").fit()
    assert "per year" in fit.plot(Figure().subplots()).get_ylabel()
    assert fit.gof().plot(Figure().subplots()).get_xlabel() == "Seen on"


def test_pymc_has_the_same_likelihood():
    strings = oracle.random_histories(np.random.default_rng(1), 30, 9)
    assert_pymc_agrees(ml.Telemetry(from_strings(strings), F=[1, 4]))


def test_daily_rates_give_the_annual_posterior_of_a_grid():
    strings = ["11"] * 12 + ["10"] * 6 + ["1D"] * 2
    model = ml.Telemetry(from_strings(strings, intervals=365.25, time_unit="day"), p=1.0)
    annual = model.sample(seed=1, draws=1000, progress=False).annual()
    F, M = np.meshgrid(*[np.arange(0.002, 2.5, 0.004)] * 2)
    Z, prior = F + M, stats.gamma(0.5, scale=2)
    density = np.exp(-12 * Z) * (-np.expm1(-Z) / Z) ** 8 * F**6 * M**2 * prior.pdf(F) * prior.pdf(M)
    for name, values in {"F": F, "M": M}.items():
        draws = annual.draws(name, 1)
        error = draws.std() / np.sqrt(1000)
        assert draws.mean() == pytest.approx(np.average(values, weights=density), abs=4 * error)
    assert annual.time_unit == "year"
    assert annual.gof().p_value > 0.05

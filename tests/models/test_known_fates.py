"""Kaplan-Meier survival and the comparison of fates."""

from math import comb

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mortlib as ml

from_strings = ml.Histories.from_strings
STAGGERED = ["1D00", "1111", "1011", "11E0", "1100", "1111", "0111", "010H", "0011", "001D"]


def test_staggered_entry_by_hand():
    histories = from_strings(STAGGERED, intervals=[1, 2, 1], time_unit="month")
    result = ml.kaplan_meier(histories)
    table = result.summary("survival")
    assert table["at_risk"].tolist() == [6, 6, 7]
    assert table["deaths"].tolist() == [1, 1, 2]
    assert table["estimate"].tolist() == pytest.approx([5 / 6, 25 / 36, 125 / 252])
    assert table["se"].iloc[-1] == pytest.approx(125 / 252 * np.sqrt(2 / 30 + 2 / 35))
    assert result.estimate("Z") == pytest.approx(-np.log(125 / 252) / 4)
    assert result.time_unit == "month"
    censored = ml.kaplan_meier(histories, disappeared="censored")
    assert censored.estimate("survival", 4) == pytest.approx(5 / 6 * 5 / 7)
    curve = result.plot(Figure().subplots()).lines[0]
    assert curve.get_xdata().tolist() == [0, 1, 3, 4]


def lifetimes(rng, fish, rate):
    """Histories of fish that enter together, and the same data for SciPy."""
    death, leaves = rng.geometric(rate, fish), rng.integers(3, 16, fish).clip(max=9)
    strings = [
        ("1" * d if d <= c else "1" * (c + 1) + "E").ljust(10, "0")[:10]
        for d, c in zip(death, leaves, strict=True)
    ]
    return strings, stats.CensoredData.right_censored(np.minimum(death, leaves), death > leaves)


def test_the_curve_and_its_intervals_agree_with_scipy():
    strings, data = lifetimes(np.random.default_rng(1), 80, 0.15)
    table = ml.kaplan_meier(from_strings(strings)).summary("survival", level=0.9)
    curve = stats.ecdf(data).sf
    limits, times = curve.confidence_interval(0.9, method="log-log"), np.arange(1, 10)
    for name, expected in {"estimate": curve, "lower": limits.low, "upper": limits.high}.items():
        assert table[name].to_numpy() == pytest.approx(expected.evaluate(times))


def test_no_deaths_and_no_survivors_get_exact_limits():
    none = ml.kaplan_meier(from_strings(["11"] * 10)).summary()
    assert none["lower"][0] == pytest.approx(stats.binomtest(10, 10).proportion_ci().low)
    with pytest.warns(ml.AssumptionWarning, match="Every fish at risk had died"):
        every = ml.kaplan_meier(from_strings(["1D"] * 10)).summary()
    assert every["upper"].tolist() == pytest.approx(
        [stats.binomtest(0, 10).proportion_ci().high, np.inf]
    )


@pytest.mark.parametrize(
    ("strings", "message"),
    [(["11E0", "0011"], "No fish was at risk"), (["1D", "11"], "Fewer than 5 fish")],
)
def test_a_thin_risk_set_warns(strings, message):
    with pytest.warns(ml.AssumptionWarning, match=message):
        ml.kaplan_meier(from_strings(strings))


def test_two_groups_agree_with_scipy():
    rng = np.random.default_rng(2)
    (one, first), (other, second) = lifetimes(rng, 30, 0.1), lifetimes(rng, 40, 0.2)
    histories = from_strings(one + other, attributes={"sex": ["F"] * 30 + ["M"] * 40})
    result = ml.compare_fates(histories, "sex")
    table = [[len(data) - data.num_censored(), data.num_censored()] for data in (first, second)]
    assert result.table["disappeared"].tolist() == [row[0] for row in table]
    assert result.fisher_p == pytest.approx(stats.fisher_exact(table).pvalue)
    assert result.logrank_p == pytest.approx(stats.logrank(first, second).pvalue)


def test_three_size_classes_by_hand(monkeypatch):
    strings = ["1H", "10", "10", "11", "1D", "11", "11", "10"]
    lengths = [400, 450, 499, 500, 550, 600, 650, None]
    histories = from_strings(strings, attributes={"length": lengths})
    result = ml.compare_fates(histories, "length", bins=[400, 500, 600, 700])
    assert result.table["fish"].tolist() == [3, 2, 2]
    assert result.fisher_p == pytest.approx(1 / comb(7, 3))  # no other table is as rare
    assert "1 fish with no length" in repr(result)
    monkeypatch.setattr("mortlib.models.fates.MAX_TABLES", 1)
    rough = ml.compare_fates(histories, "length", bins=[400, 500, 600, 700])
    assert rough.fisher_p == pytest.approx(1 / 35, abs=0.0015)
    assert "random tables" in repr(rough)
    with pytest.raises(ml.DataError, match="Fish 6 has length 600, outside"):
        ml.compare_fates(histories, "length", bins=[400, 500, 600])


def test_only_the_log_rank_test_sees_through_late_tagging():
    # Both groups lose half their fish in each interval, but one is at large twice as long.
    early, late = ["100", "100", "110", "111"] * 25, ["010", "011"] * 50
    histories = from_strings(early + late, attributes={"batch": [1] * 100 + [2] * 100})
    result = ml.compare_fates(histories, "batch")
    assert result.fisher_p < 0.001
    assert result.table["expected"].tolist() == pytest.approx([75, 50])
    assert result.logrank_p == pytest.approx(1)

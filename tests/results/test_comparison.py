import numpy as np
import pytest

import mortlib as ml
from tests.studies import BLOCKS, ignoring, large_bass, six_models


@pytest.fixture(scope="module")
def large():
    return six_models(large_bass(), BLOCKS, [2005, 2006])


def test_small_bass_criteria_and_weights_match_table_A12():
    fits = six_models(ml.datasets.small_bass(), [2004], [2006, 2007])
    table = ml.compare(fits, c_hat=1.02857).table
    assert table["model"].tolist() == [4, 5, 6, 2, 3, 1]
    published = {
        "aic": [221.37, 224.52, 225.29, 226.32, 227.37, 232.32],
        "aicc": [221.44, 224.68, 225.45, 226.54, 227.60, 232.80],
        "qaicc": [217.495, 220.780, 221.531, 222.663, 223.688, 228.955],
    }
    for column, values in published.items():  # twice a log-likelihood printed to 0.01
        assert table[column].tolist() == pytest.approx(values, abs=0.02)
    weights = [0.689, 0.133, 0.092, 0.052, 0.031, 0.002]
    assert table["weight"].tolist() == pytest.approx(weights, abs=0.001)


def test_large_bass_averages_match_table_A10(large):
    average = ml.compare(large, c_hat=1).average()
    assert average.estimate("M") == pytest.approx(0.14, abs=0.005)
    assert average.estimate("F", 1998) == pytest.approx(0.09, abs=0.005)
    assert average.estimate("S", 1998) == pytest.approx(0.79, abs=0.01)
    assert large[1].qaicc(0.8) == pytest.approx(1795.697, abs=0.005)


def test_with_two_periods_M_is_0_and_then_within_the_published_error():
    fits = six_models(large_bass(), BLOCKS, [2005, 2006], M=[1998, 1999])
    average = ml.compare(fits, c_hat=1).average()
    assert average.estimate("M", 1998) == pytest.approx(0, abs=0.005)
    assert average.estimate("M", 1999) == pytest.approx(0.25, abs=0.062)


def test_the_unconditional_error_by_hand(large):
    fits = {number: large[number] for number in (4, 5)}
    rows = [fit.summary("M").iloc[0] for fit in fits.values()]
    score = np.array(
        [-2 * f.loglik / 2 + 2 * K * 1006 / (1005 - K) for f, K in ((large[4], 8), (large[5], 10))]
    )
    w = np.exp(-(score - score.min()) / 2)
    w /= w.sum()
    M, se = np.array([[row["estimate"], row["se"]] for row in rows]).T
    found = ml.compare(fits, c_hat=2).average().summary("M").iloc[0]
    assert found["estimate"] == pytest.approx(w @ M)
    assert found["se"] == pytest.approx(np.sqrt(w @ (2 * se**2 + (M - w @ M) ** 2)))


def test_the_averaged_interval_leaves_the_right_chance_on_each_side(large):
    comparison = ml.compare({number: large[number] for number in (4, 6)})
    rng, draws = np.random.default_rng(1), []
    for number, weight in zip(comparison.table["model"], comparison.table["weight"], strict=True):
        centre, _, low, high = large[number].summary("F").iloc[3, 2:]
        z = rng.normal(size=int(400_000 * weight))
        draws.append(centre + z / 1.96 * np.where(z < 0, centre - low, high - centre))
    found = comparison.average().summary("F").iloc[3][["lower", "upper"]].tolist()
    assert found == pytest.approx(np.quantile(np.concatenate(draws), [0.025, 0.975]), rel=0.01)


def test_a_boundary_is_not_averaged_as_if_it_were_certain(large):
    row = ml.compare({"only": large[1]}).average().summary("M").iloc[0]
    own = large[1].summary("M").iloc[0]
    assert (row["estimate"], row["lower"]) == (0, 0)
    assert [row["se"], row["upper"]] == pytest.approx([own["upper"] / 1.96, own["upper"]], rel=1e-4)


def test_an_unidentified_estimate_blanks_its_average_with_a_warning():
    data = large_bass().harvested_only()
    with ignoring(ml.MortlibWarning):
        fits = {"time": ml.Brownie(data).fit(), "F": ml.Hoenig(data, reporting=0.43).fit()}
    with pytest.warns(ml.IdentifiabilityWarning, match="cannot be identified in 'time'"):
        average = ml.compare(fits).average()
    assert np.isnan(average.estimate("S", 2003))
    assert set(average.summary("S")["period"]) == set(range(1998, 2007))


def test_fits_to_different_data_are_refused(large):
    others = [
        ml.Hoenig(large_bass().harvested_only(), reporting=0.43, F="constant"),
        ml.Jiang(large_bass().select(1999), reporting=0.43, F="constant", F_tag="constant"),
    ]
    for other in others:
        with pytest.raises(ml.DataError, match="data behind 'b' differ"):
            ml.compare({"a": large[4], "b": other.fit()})
    with pytest.raises(ml.DataError, match=r"Call \.fit\(\)"):
        ml.compare({"a": others[0]})
    with pytest.raises(ml.DataError, match="by name"):
        ml.compare([large[4]])
    with pytest.raises(ml.DataError, match="c_hat must be"):
        ml.compare(large, c_hat=np.nan)

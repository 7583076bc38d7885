import numpy as np
import pytest
from scipy import stats

import mortlib as ml
from tests import oracle
from tests.studies import BLOCKS, ignoring, large_bass, six_models


def constant_fit(tagged, returns):
    fit = ml.Brownie(ml.Recoveries.from_arrays(tagged, returns), S="constant", f="constant").fit()
    T = len(returns[0])
    P = oracle.brownie_cells(range(len(tagged)), [fit.estimate("S")] * T, [fit.estimate("f")] * T)
    return fit, P[0] * np.c_[tagged]


def test_without_pooling_it_is_the_textbook_test():
    returns = np.array([[80, 45, 30], [0, 60, 54], [0, 0, 95]])
    fit, expected = constant_fit([1000] * 3, returns)
    observed = [*returns[expected > 0], *(1000 - returns.sum(axis=1))]
    expected = [*expected[expected > 0], *(1000 - expected.sum(axis=1))]
    chi2, p = stats.chisquare(observed, expected, ddof=4)
    gof = fit.gof()
    assert (gof.chi2, gof.df, gof.c_hat, gof.p_value) == pytest.approx((chi2, 4, chi2 / 4, p))
    assert gof.residuals["observed"].tolist() == observed
    residuals = (np.array(observed) - expected) / np.sqrt(expected)
    assert gof.residuals["residual"].to_numpy() == pytest.approx(residuals)


def test_sparse_cells_are_pooled_from_the_end():
    fit, (E,) = constant_fit([400], [[22, 8, 6, 1, 2, 0, 1]])
    assert E[4:].sum() > 2 > E[5:].sum()
    assert E[3] > 2
    pooled = [*E[:4], E[4:].sum(), 400 - E.sum()]
    assert fit.gof().chi2 == pytest.approx(stats.chisquare([22, 8, 6, 1, 3, 360], pooled)[0])


def test_the_large_bass_show_little_overdispersion_as_published():
    """The report finds c-hat of at most 1.28, and uses 1."""
    assert six_models(large_bass(), BLOCKS, [])[1].gof().c_hat < 1.28


def test_pooled_c_hat_averages_one_under_a_true_model_with_many_parameters():
    model = ml.Jiang(large_bass(), reporting=0.43)
    truth = {"F": 0.1, "F_tag": 0.04, "M": 0.2}
    with ignoring(ml.MortlibWarning):
        fits = [ml.Jiang(model.simulate(truth, s), reporting=0.43).fit() for s in range(100)]
    c_hats = [fit.gof().c_hat for fit in fits]
    assert abs(np.mean(c_hats) - 1) < 3 * stats.sem(c_hats)


def test_both_c_hats_see_fish_that_travel_in_threes():
    design = ml.Recoveries.from_arrays([2000] * 12, np.eye(12))
    schools = ml.Brownie(design).simulate({"S": 0.8, "f": 0.1}, seed=1)
    fits = [
        ml.Brownie(data, S="constant", f="constant").fit()
        for data in (schools, ml.Recoveries.from_arrays(3 * schools.tagged, 3 * schools.harvested))
    ]
    pooled, simulated = fits[1].gof(), fits[1].gof(bootstrap=200, seed=1)
    assert pooled.c_hat == pytest.approx(3 * fits[0].gof().c_hat, rel=1e-4)
    assert simulated.c_hat == pytest.approx(pooled.c_hat, rel=0.1)
    assert simulated.p_value == 1 / 201
    assert simulated.c_hat == fits[1].gof(bootstrap=200, seed=1).c_hat


@pytest.mark.parametrize("bootstrap", [None, 20])
def test_a_saturated_model_cannot_be_checked(bootstrap):
    fit = ml.Brownie(ml.Recoveries.from_arrays([900, 900], [[80, 40], [0, 90]])).fit()
    with pytest.warns(ml.AssumptionWarning, match="blank"):
        assert np.isnan(fit.gof(bootstrap=bootstrap).c_hat)


def test_the_plot_is_the_matrix_of_residuals():
    from matplotlib.figure import Figure

    gof = six_models(large_bass(), BLOCKS, [])[4].gof()
    ax = Figure().subplots()
    assert gof.plot(ax) is ax
    grid = ax.images[0].get_array()
    cell = gof.residuals.query("cohort == 1999 and fate == 'released' and period == 2001")
    assert grid.shape == (6, 10)
    assert grid[4, 3] == cell["residual"].item()
    assert grid.mask[2, :2].all()

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mortlib as ml
from tests import oracle
from tests.studies import BLOCKS, estimates, ignoring, large_bass, noiseless, six_models


@pytest.mark.parametrize(
    ("M", "loglik", "K"), [("constant", -875.34, 21), ([1998, 1999], -875.31, 22)]
)
def test_large_bass_by_year_match_table_A9(M, loglik, K):
    with pytest.warns(ml.BoundaryWarning, match="F_tag for 2005, F_tag for 2006"):
        fit = ml.Jiang(large_bass(), reporting=0.43, M=M).fit()
    assert fit.loglik == pytest.approx(loglik, abs=0.01)
    assert (fit.n_params, fit.converged) == (K, True)


@pytest.mark.parametrize(("M", "loglik"), [("constant", -888.20), ([1998, 1999], -886.32)])
def test_large_bass_in_blocks_match_an_independent_calculation(M, loglik):
    assert six_models(large_bass(), BLOCKS, [], M)[4].loglik == pytest.approx(loglik, abs=0.005)


def test_small_bass_match_table_A12():
    fits = six_models(ml.datasets.small_bass(), [2004], [2006, 2007])
    published = [-107.16, -107.16, -107.69, -107.69, -107.26, -107.64]
    assert [fit.loglik for fit in fits.values()] == pytest.approx(published, abs=0.01)
    assert [fit.n_params for fit in fits.values()] == [9, 6, 6, 3, 5, 5]
    assert all(fit.estimate("F", 2005) == 0 for fit in fits.values())


def test_the_printed_216_small_bass_do_not_give_table_A12():
    data = ml.datasets.small_bass()
    printed = ml.Recoveries.from_arrays([216, 175], data.harvested, data.released, 2004)
    assert abs(six_models(printed, [2004], [])[4].loglik + 107.69) > 0.3


def test_estimates_and_errors_match_scipy_on_the_plain_likelihood():
    data, block = large_bass(), np.repeat([0, 1, 2], [2, 3, 5])

    def loglik(x):
        P = oracle.jiang_cells([0, 1, 2], x[block], x[3 + block], [x[6]] * 10, (0.43, 0.43))
        return oracle.loglik(data.tagged, oracle.counts_of(data), P)

    best, _ = oracle.maximum(loglik, np.full(7, 0.1))
    V = oracle.covariance(loglik, best)
    fit = ml.Jiang(data, reporting=0.43, F=BLOCKS, F_tag=BLOCKS, release_mortality=0.09).fit()
    table = fit.summary(["F", "F_tag", "M"]).drop_duplicates(["parameter", "estimate"])
    assert table["estimate"].to_numpy() == pytest.approx(best, rel=1e-3)
    assert table["se"].to_numpy() == pytest.approx(np.sqrt(np.diag(V)), rel=2e-3)

    weights = np.array([1, 0, 0, 0.09, 0, 0, 1])
    Z, se = weights @ best, np.sqrt(weights @ V @ weights)
    first = fit.summary().query("period == 1998").set_index("parameter")
    assert first.loc["Z", ["estimate", "se"]].tolist() == pytest.approx([Z, se], rel=2e-3)
    assert first.loc["S", "se"] == pytest.approx(np.exp(-Z) * se, rel=2e-3)
    assert first.loc["S", "upper"] == pytest.approx(np.exp(-Z + 1.96 * se), rel=1e-3)
    assert first.loc["u", "estimate"] == pytest.approx(best[0] / Z * (1 - np.exp(-Z)), rel=1e-3)
    assert first.loc["Z_tag", "estimate"] == pytest.approx(best[[0, 3, 6]].sum(), rel=1e-3)


def test_settings_by_fate_and_period_recover_the_truth():
    F, lam = [0.1, 0.3, 0.2, 0.15], ([0.3, 0.4, 0.5, 0.6], 0.7)
    phi = [[0.9, 0.8, 0.7], [0.6] * 3]
    P = oracle.jiang_cells(range(3), F, [0.08] * 4, [0.25] * 4, lam, phi)
    fit = ml.Jiang(
        noiseless(P),
        F_tag="constant",
        reporting={"harvested": pd.Series(lam[0], range(2000, 2004))[::-1], "released": 0.7},
        tag_survival={"harvested": phi[0], "released": 0.6},
    ).fit()
    assert estimates(fit, "F") == pytest.approx(F, rel=1e-5)
    assert [fit.estimate("F_tag"), fit.estimate("M")] == pytest.approx([0.08, 0.25], rel=1e-5)


@st.composite
def matrices(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    T = draw(st.integers(3, 7))
    cohorts = draw(st.integers(2, T))
    P = oracle.jiang_cells(range(cohorts), rng.uniform(0.1, 0.4, T), [0] * T, [0.3] * T, (0.5, 1))
    return [500] * cohorts, rng.binomial(500, P[0])


@given(matrices(), st.booleans())
def test_jiang_without_releases_is_hoenig(study, as_zeros):
    tagged, harvested = study
    plain = ml.Recoveries.from_arrays(tagged, harvested)
    data = ml.Recoveries.from_arrays(tagged, harvested, 0 * harvested) if as_zeros else plain
    with ignoring(ml.BoundaryWarning):
        jiang, hoenig = ml.Jiang(data, reporting=0.5).fit(), ml.Hoenig(plain, reporting=0.5).fit()
    assert jiang.loglik == pytest.approx(hoenig.loglik, abs=1e-8)
    for name in ("F", "M", "u"):
        assert jiang.estimate(name, 2) == pytest.approx(hoenig.estimate(name, 2), abs=1e-5)


@given(matrices(), st.integers(-1990, 500))
def test_shifting_the_years_changes_nothing(study, shift):
    def summary(first):
        data = ml.Recoveries.from_arrays(study[0], study[1], study[1] // 2, first)
        with ignoring(ml.BoundaryWarning):
            model = ml.Jiang(data, reporting=0.6, F=[first, first + 2], F_tag="constant")
            return model.fit().summary(["F", "S"])

    moved = summary(1990 + shift)
    pd.testing.assert_frame_equal(moved.assign(period=moved["period"] - shift), summary(1990))


def test_a_cohort_and_a_year_without_returns_fit():
    harvested = np.array([[20, 12, 0, 6], [0, 0, 0, 0], [0, 0, 0, 13], [0, 0, 0, 19]])
    data = ml.Recoveries.from_arrays([400, 30, 400, 400], harvested, harvested // 2, 2000)
    with pytest.warns(ml.BoundaryWarning, match="F for 2002 and F_tag for 2002 are estimated at 0"):
        fit = ml.Jiang(data, reporting=0.43).fit()

    def loglik(x):
        P = oracle.jiang_cells(range(4), x[:4], x[4:8], [x[8]] * 4, (0.43, 0.43))
        return oracle.loglik(data.tagged, oracle.counts_of(data), P)

    assert fit.loglik == pytest.approx(oracle.maximum(loglik, np.full(9, 0.1))[1], abs=1e-4)
    assert np.isfinite(fit.summary()[["estimate", "lower", "upper"]]).all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reporting": 43}, "write 43% as 0.43"),
        ({"reporting": 0}, "above 0"),
        ({"reporting": None}, "no finite value"),
        ({"reporting": [0.4, 0.5]}, "2 values but needs 10"),
        ({"reporting": {"harvested": 0.4}}, "'harvested' and 'released'"),
        ({"reporting": {1998: 0.4}}, "no value for 1999 to 2007"),
        ({"release_mortality": 9}, "between 0 and 1"),
        ({"first_fraction": 1.5}, "between 0 and 1"),
        ({"F": 0}, "Cohort 1998 has harvested returns in 1998"),
        ({"F": 0.1, "F_tag": 0.1, "M": 0.1}, "0 free parameters"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ml.DataError, match=message):
        ml.Jiang(large_bass(), **{"reporting": 0.43} | options).fit()


def test_a_bare_matrix_is_refused_with_the_remedy():
    with pytest.raises(ml.DataError, match="from_arrays"):
        ml.Jiang(np.eye(3), reporting=0.43)

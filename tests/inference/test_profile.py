"""Profile intervals against a constrained SciPy fit of the plain likelihood."""

import numpy as np
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import BLOCKS, large_bass

DATA, BLOCK = large_bass(), np.repeat([0, 1, 2], [2, 3, 5])


def loglik(x):
    P = oracle.jiang_cells([0, 1, 2], x[BLOCK], x[3 + BLOCK], [x[6]] + [x[7]] * 9, (0.43, 0.43))
    return oracle.loglik(DATA.tagged, oracle.counts_of(DATA), P)


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(ml.BoundaryWarning, match="M for 1998 is estimated at 0"):
        return ml.Jiang(DATA, reporting=0.43, F=BLOCKS, F_tag=BLOCKS, M=[1998, 1999]).fit()


@pytest.fixture(scope="module")
def best():
    return oracle.maximum(loglik, np.full(8, 0.1))[0]


def test_the_published_boundary(fit, best):
    row = fit.summary("M").iloc[0]
    assert row["estimate"] == row["lower"] == 0
    assert np.isnan(row["se"])
    assert fit.estimate("M", 1999) == pytest.approx(0.25, abs=0.005)
    drop = oracle.profile_drop(loglik, best, lambda x: x[6], row["upper"])
    assert drop == pytest.approx(1.9207, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "quantity"),
    [("Z", lambda x: x[0] + x[6]), ("S", lambda x: np.exp(-x[0] - x[6]))],
)
def test_what_depends_on_a_boundary_is_profiled_too(fit, best, name, quantity):
    row = fit.summary(name).iloc[0]
    for end in row[["lower", "upper"]]:
        assert oracle.profile_drop(loglik, best, quantity, end) == pytest.approx(1.9207, abs=2e-3)


def test_any_interval_can_be_profiled_at_any_level_and_c_hat(fit, best):
    row = fit.summary("u", interval="profile", level=0.9, c_hat=1.5).iloc[-1]

    def u(x):
        return x[2] / (x[2] + x[7]) * (1 - np.exp(-x[2] - x[7]))

    for end in row[["lower", "upper"]]:
        drop = oracle.profile_drop(loglik, best, u, end)
        assert drop == pytest.approx(1.5 * 2.7055 / 2, abs=2e-3)


def test_the_curve(fit, best):
    curve = fit.profile("M", 1999, values=[0.35, 0.1, -0.1])
    expected = [oracle.profile_drop(loglik, best, lambda x: x[7], M) for M in (0.35, 0.1)]
    assert curve["drop"].tolist() == pytest.approx([*expected, np.inf], abs=2e-3)
    whole = fit.profile("M", 1998)
    assert whole["drop"].iloc[[0, -1]].tolist() == pytest.approx([0, 6.635 / 2], abs=2e-3)


def test_returns_only_in_the_first_period_set_no_upper_limit():
    data = ml.Recoveries.from_arrays([300, 300], [[20, 0, 0], [0, 25, 0]])
    with pytest.warns(ml.BoundaryWarning, match="M is not bounded by the data"):
        fit = ml.Hoenig(data, reporting=0.5, F="constant").fit()
    Z, S = fit.summary("Z").iloc[0], fit.summary("S").iloc[0]
    assert (Z["upper"], S["lower"]) == (np.inf, 0)
    assert np.isnan(Z["se"])

    def best_at(S):
        f = np.linspace(0.05, 0.1, 5001)
        return max(
            45 * np.log(f) + 280 * np.log(1 - f * (1 + S + S**2)) + 275 * np.log(1 - f * (1 + S))
        )

    assert best_at(0) - best_at(S["upper"]) == pytest.approx(1.9207, abs=5e-3)


def test_an_estimate_near_zero_gets_no_negative_or_absurd_limit():
    fit = ml.Jiang(DATA, reporting=0.43, F=[*BLOCKS, 2006], F_tag=[*BLOCKS, 2006]).fit()
    row = fit.summary("M").iloc[0]
    assert 0 < row["estimate"] < 1.96 * row["se"]
    assert row["lower"] == 0
    assert row["upper"] < 0.3

"""The factored likelihood against one written cell by cell."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mortlib as ml
from tests import oracle


@st.composite
def studies(draw):
    """A design with gaps between cohorts, every option in use, and random data and rates."""
    T = draw(st.integers(1, 9))
    starts = sorted(draw(st.sets(st.integers(0, T - 1), min_size=1)))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    counts = rng.integers(0, 4, (2, len(starts), T)) * (np.arange(T) >= np.c_[starts])
    counts[0, 0, -1] += 1
    data = ml.Recoveries.from_arrays([200] * len(starts), *counts, 0, cohorts=starts)
    lam, phi = rng.uniform(0.1, 1, (2, T)), rng.uniform(0.5, 1, (2, len(starts)))
    fraction = rng.uniform(0.1, 1, len(starts))
    model = ml.Jiang(
        data,
        reporting={"harvested": lam[0], "released": lam[1]},
        tag_survival={"harvested": phi[0], "released": phi[1]},
        first_fraction=fraction,
        F_new="time",
        F_tag_new="time",
    )
    true = dict(
        zip(["F", "F_tag", "M", "F_new", "F_tag_new"], rng.gamma(1, 0.5, (5, T)), strict=True)
    )
    new = true["F_new"], true["F_tag_new"]
    P = oracle.jiang_cells(
        starts, true["F"], true["F_tag"], true["M"], lam, list(phi), fraction, new
    )
    return model._source, model._true_rates(true), P


@given(studies())
def test_cell_probabilities_match_the_plain_version(study):
    source, rates, P = study
    assert source.probabilities(rates) == pytest.approx(P, rel=1e-10)


@given(studies())
def test_the_factored_likelihood_is_the_multinomial(study):
    source, rates, P = study
    expected = oracle.loglik(source.tagged, source.counts, P)
    assert source.loglik(source.predict(rates)) == pytest.approx(expected, rel=1e-10)


@given(studies())
def test_cell_probabilities_sum_to_one(study):
    """The chance of no return comes from a recursion that never forms the cells."""
    source, rates, _ = study
    never = source.predict(rates)[: len(source.tagged)]
    assert source.probabilities(rates).sum(axis=(0, 2)) + never == pytest.approx(1, abs=1e-12)
    assert (never >= 0).all()


def test_a_long_study_with_heavy_mortality_does_not_underflow():
    T = 400
    harvested = np.eye(T, dtype=int) * 40 + np.eye(T, k=1, dtype=int) * 2
    data = ml.Recoveries.from_arrays([100] * T, harvested)
    fit = ml.Hoenig(data, reporting=1, F="constant").fit()
    assert fit.estimate("S") == pytest.approx(1 / 22, rel=0.01)  # geometric: 2 of 44 tag-years

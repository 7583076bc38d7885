"""Posteriors that the Bayesian chapter quotes, but that are too slow to draw in it."""

import pytest

import mortlib as ml
from mortlib.bayes import compat

# Short runs: the error of each median is about 0.002, well inside the two decimals quoted.
pytestmark = pytest.mark.filterwarnings("ignore::mortlib.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 300, "tune": 200, "seed": 1, "progress": False}


@pytest.fixture(scope="module")
def yearly():
    bass = ml.datasets.large_bass().select(last=2007)
    return ml.Jiang(bass, reporting=0.43, F="time", F_tag="time")


def test_independent_vague_priors_on_yearly_rates_push_M_up(yearly):
    vague = compat.load("pymc").Gamma.dist(alpha=0.5, beta=0.5)
    post = yearly.sample(priors={"F": vague, "F_tag": vague}, **SHORT)
    assert post.estimate("M") == pytest.approx(0.28, abs=0.012)


def test_partial_pooling_pushes_it_less(yearly):
    assert yearly.sample(**SHORT).estimate("M") == pytest.approx(0.18, abs=0.012)


def test_maximum_likelihood_puts_it_at_zero(yearly):
    with pytest.warns(ml.BoundaryWarning):
        assert yearly.fit().estimate("M") == 0

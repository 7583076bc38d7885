"""The telemetry likelihood, against one that enumerates each fish's hidden fates."""

from itertools import product

import numpy as np
import pytest

import mortlib as ml
from mortlib.evidence.relocations import Relocations
from tests import telemetry_oracle as oracle


def source_of(strings, lengths):
    return Relocations.of(ml.Histories.from_strings(strings, intervals=lengths, time_unit="year"))


def random_rates(rng, size):
    return {n: rng.uniform(0.05, high, size) for n, high in {"F": 2, "M": 1, "p": 0.95}.items()}


@pytest.mark.parametrize("seed", range(30))
def test_the_likelihood_is_the_sum_over_hidden_fates(seed):
    rng = np.random.default_rng(seed)
    occasions = rng.integers(3, 36)
    strings = oracle.random_histories(rng, 25, occasions)
    lengths, rates = rng.uniform(0.02, 0.6, occasions - 1), random_rates(rng, occasions - 1)
    source = source_of(strings, lengths)
    expected = oracle.loglik(strings, **rates, lengths=lengths)
    assert source.loglik(source.predict(rates)) == pytest.approx(expected, rel=1e-12)


def test_it_is_exact_on_the_boundaries():
    strings = ["11011D0", "1101000", "0101111", "110100D"]
    rates = {
        "F": np.array([0, 0, 0, 0.4, 0, 0]),
        "M": np.array([0, 0, 0, 0, 0.3, 0]),
        "p": np.array([1, 0, 1, 0.5, 0.5, 1]),
    }
    source = source_of(strings, 1.0)
    expected = oracle.loglik(strings, **rates, lengths=[1] * 6)
    assert source.loglik(source.predict(rates)) == pytest.approx(expected, rel=1e-12)


def test_a_death_found_late_by_hand():
    S = np.exp(-0.5)
    dies = 0.2 / 0.5 * (1 - S)
    source = source_of(["100D"], 1.0)
    rates = {"F": np.full(3, 0.3), "M": np.full(3, 0.2), "p": np.full(3, 0.6)}
    assert source.predict(rates) == pytest.approx([dies * (1 + S + S**2) * 0.4**2 * 0.6])


def possible_histories():
    for codes in product("01D", repeat=4):
        text = "".join(codes)
        if not text.partition("D")[2].strip("0"):
            yield f"1{text[:2]}.{text[2:]}"


def test_the_chances_of_all_histories_add_to_one():
    rng = np.random.default_rng(1)
    rates, lengths = random_rates(rng, 5), rng.uniform(0.1, 1, 5)
    sources = [source_of([history], lengths) for history in possible_histories()]
    assert sum(np.exp(s.loglik(s.predict(rates))) for s in sources) == pytest.approx(1)


def test_expected_cells_add_up_the_histories_that_make_them():
    rng = np.random.default_rng(2)
    rates, lengths = random_rates(rng, 5), rng.uniform(0.1, 1, 5)
    expected = np.zeros(5)
    for history in possible_histories():
        later = history[1:].replace(".", "")
        misses = len(later) - len(later.lstrip("0"))
        kind = {"1": min(misses, 2), "D": 3, "": 4}[later[misses : misses + 1]]
        expected[kind] += oracle.history_probability(history, **rates, lengths=lengths)
    source = source_of(["100.00", "101.00", "110.D0"], lengths)
    cells, first = source.cells(rates), source.cell_names()["period"] == 1
    assert cells.expected[first] == pytest.approx(3 * expected)
    assert cells.observed[first].tolist() == [1, 1, 0, 0, 1]


def test_simulated_spells_match_their_expected_counts():
    rng = np.random.default_rng(3)
    rates, lengths = random_rates(rng, 5), rng.uniform(0.1, 0.5, 5)
    source = source_of(["100.00", "010.0E", "000100"] * 20_000, lengths)
    assert np.abs(source.simulate(rates, rng).cells(rates).residuals()).max() < 4


def test_the_work_does_not_grow_with_the_number_of_fish():
    rng = np.random.default_rng(4)
    strings, rates = oracle.random_histories(rng, 30, 12), random_rates(rng, 11)
    few, many = source_of(strings, 0.1), source_of(strings * 100, 0.1)
    assert few.predict(rates).shape == many.predict(rates).shape
    assert many.loglik(many.predict(rates)) == pytest.approx(100 * few.loglik(few.predict(rates)))

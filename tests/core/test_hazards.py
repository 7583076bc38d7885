import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortlib.core.hazards import exposure, fate_probabilities


def test_a_worked_example():
    stay, (harvest, natural) = fate_probabilities([np.array(0.3), np.array(0.2)])
    assert stay == pytest.approx(0.606531, abs=1e-6)
    assert harvest == pytest.approx(0.6 * 0.393469, abs=1e-6)
    assert natural == pytest.approx(0.4 * 0.393469, abs=1e-6)


@given(st.lists(st.floats(0, 50), min_size=1, max_size=6))
def test_fates_sum_to_one(hazards):
    stay, leave = fate_probabilities([np.array(h) for h in hazards])
    assert stay + sum(leave) == pytest.approx(1, abs=1e-12)
    assert min(leave) >= 0


def test_with_no_hazard_every_fish_stays():
    assert fate_probabilities([np.array(0.0), np.array(0.0)]) == (1, [0, 0])


@pytest.mark.parametrize("Z", [0, 1e-12, 0.99e-4, 1.01e-4, 0.01, 0.5])
def test_exposure_and_its_slope_match_the_power_series(Z):
    value = sum((-Z) ** k / math.factorial(k + 1) for k in range(20))
    slope = -sum(k * (-Z) ** (k - 1) / math.factorial(k + 1) for k in range(1, 20))
    stepped = exposure(np.array(Z + 1e-30j))
    assert stepped.real == pytest.approx(value, rel=1e-14)
    assert stepped.imag / 1e-30 == pytest.approx(slope, rel=1e-10)

import numpy as np
import pandas as pd
import pytest

import mortlib as ml
from tests import oracle
from tests.studies import BLOCKS, estimates, large_bass, noiseless

F, NONE, M = [0.1, 0.3, 0.2, 0.5, 0.15], [0] * 5, [0.25] * 5


def test_a_part_year_first_period():
    P = oracle.jiang_cells(range(4), F, NONE, M, (0.5, 1), fraction=[0.25, 0.5, 0.25, 1])
    fit = ml.Hoenig(noiseless(P), reporting=0.5, first_fraction=[0.25, 0.5, 0.25, 1]).fit()
    assert estimates(fit, "F") == pytest.approx(F, rel=1e-5)
    assert fit.estimate("M") == pytest.approx(0.25, rel=1e-5)


def test_non_mixing_separates_new_tags():
    new = [0.6, 0.5, 0.7, 0.4, 0]
    P = oracle.jiang_cells(range(4), F, NONE, M, (0.5, 1), new=(new, NONE))
    fit = ml.Hoenig(noiseless(P), reporting=0.5, F_new="time").fit()
    assert estimates(fit, "F_new") == pytest.approx(new[:4], rel=1e-4)
    assert estimates(fit, "F") == pytest.approx(F[1:], rel=1e-4)
    assert fit.summary("Z")["period"].tolist() == [2001, 2002, 2003, 2004]


def test_reporting_can_be_estimated_when_F_varies():
    P = oracle.jiang_cells(range(5), F, NONE, M, (0.37, 1))
    fit = ml.Hoenig(noiseless(P), reporting="constant").fit()
    assert fit.estimate("reporting") == pytest.approx(0.37, rel=1e-4)


def test_a_fixed_M_is_reported_without_error_and_not_counted():
    fit = ml.Hoenig(noiseless(oracle.jiang_cells(range(5), F, NONE, M)), reporting=1, M=0.25).fit()
    assert fit.n_params == 5
    assert fit.summary("M").iloc[0, 2:].tolist() == [0.25, 0, 0.25, 0.25]


def test_released_fish_are_not_ignored_in_silence():
    with pytest.warns(ml.AssumptionWarning, match=r"40 tags from released fish.*counted in M"):
        ml.Hoenig(large_bass(), reporting=0.43)


def test_with_only_released_fish_it_points_to_jiang():
    with pytest.raises(ml.DataError, match=r"no returns of harvested fish.*Jiang"):
        ml.Hoenig(ml.datasets.small_bass(), reporting=0.43)


def test_simulated_counts_have_the_right_means_and_label():
    design = ml.Recoveries.from_arrays([10**7] * 3, np.eye(3, 10), first_period=1998)
    model = ml.Hoenig(design, reporting=0.43, F=BLOCKS)
    data = model.simulate({"F": [0.1, 0.2, 0.3], "M": 0.2, "reporting": 0.6}, seed=1)
    true_F = np.repeat([0.1, 0.2, 0.3], [2, 3, 5])
    mean = 10**7 * oracle.jiang_cells(range(3), true_F, [0] * 10, [0.2] * 10, (0.6, 1))[0]
    assert (np.abs(data.harvested - mean) <= 4.5 * np.sqrt(mean)).all()
    assert "simulated" in repr(ml.Hoenig(data, reporting=0.6, F=BLOCKS).fit())


def test_simulation_repeats_with_a_seed_and_accepts_a_fit():
    model = ml.Hoenig(large_bass().harvested_only(), reporting=0.43, F="constant")
    fit = model.fit()
    values = {name: fit.estimate(name) for name in "FM"}
    assert (model.simulate(fit, seed=3).harvested == model.simulate(values, seed=3).harvested).all()
    assert (model.simulate(fit, seed=3).harvested != model.simulate(fit, seed=4).harvested).any()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"F": 0.1}, "true value for M"),
        ({"F": 1, "M": 1, "Q": 1}, "no Q"),
        ({"F": -1, "M": 1}, "negative"),
    ],
)
def test_bad_true_values_are_refused(values, message):
    with pytest.raises(ml.DataError, match=message):
        ml.Hoenig(large_bass().harvested_only(), reporting=0.43).simulate(values)


def test_autumn_releases_in_calendar_years_are_noticed():
    records = ml.read_tag_records(
        pd.DataFrame(
            {
                "tag": ["a", "b"],
                "release_date": "2001-10-01",
                "recapture_date": ["2002-11-05", None],
                "fate": ["harvested", None],
            }
        )
    )
    with pytest.warns(ml.AssumptionWarning, match=r"75% of the way.*first_fraction=0\.25"):
        ml.Hoenig(records.recoveries().select(last=2002), reporting=0.5)
    ml.Hoenig(records.recoveries(), reporting=0.5, first_fraction=0.25)
    ml.Hoenig(records.recoveries(start_month=10), reporting=0.5)

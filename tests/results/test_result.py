"""What every kind of result promises."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import mortlib as ml
from tests.studies import BLOCKS, large_bass


def jiang(**options):
    return ml.Jiang(large_bass(), reporting=0.43, **{"F": BLOCKS, "F_tag": BLOCKS} | options).fit()


MAKERS = {
    "chapman": lambda: ml.chapman(n=35, mean_time=2.42),
    "gulland": lambda: ml.gulland(n=[50, 60], mean_time=[2, 3], tagged=[400, 500], by_cohort=True),
    "tanaka": lambda: ml.tanaka(
        n=[1200, 3000, 4500], mean_time=[4, 2.5, 1.25], tagged=[10_000] * 3, bootstrap=20
    ),
    "jiang": jiang,
    "covariates": lambda: jiang(F=ml.Covariates(year=range(10))),
    "average": lambda: ml.compare({"a": jiang(), "b": jiang(F="constant")}).average(),
}


@pytest.fixture(scope="module", params=MAKERS)
def result(request):
    return MAKERS[request.param]()


def test_the_summary_is_tidy(result):
    table = result.summary()
    assert list(table) == ["parameter", "period", "estimate", "se", "lower", "upper"]
    assert not table.duplicated(["parameter", "period"]).any()
    for _, periods in table.groupby("parameter")["period"]:
        assert periods.isna().all() or periods.is_monotonic_increasing
    assert table.eval("lower < estimate < upper and se > 0").all()
    assert result.time_unit == "year"


def test_a_lower_level_gives_a_narrower_interval(result):
    wide, narrow = result.summary("Z"), result.summary("Z", level=0.5)
    assert (wide["lower"] < narrow["lower"]).all()
    assert (narrow["upper"] < wide["upper"]).all()
    with pytest.raises(ml.DataError, match=r"such as 0\.95"):
        result.summary(level=95)


def test_it_draws_its_estimates_on_the_axes_given(result):
    _, ax = plt.subplots()
    assert result.plot(ax, parameters="Z") is ax
    (line,) = (line for line in ax.lines if line.get_label() == "Z")
    assert line.get_ydata() == pytest.approx(result.summary("Z")["estimate"].to_numpy())
    assert "per year" in ax.get_ylabel()
    assert result.plot() is not ax
    plt.close("all")


def test_years_are_drawn_at_their_own_values():
    ax = jiang().plot(parameters="M")
    assert ax.lines[-1].get_xdata().tolist() == list(range(1998, 2008))
    plt.close("all")


def test_it_shows_its_unit_as_text_and_as_html(result):
    assert "per year" in repr(result)
    assert "per year" in result._repr_html_()


def test_a_constant_rate_has_a_row_in_each_period_and_one_in_the_display():
    fit = jiang()
    assert fit.summary("M")["period"].tolist() == list(range(1998, 2008))
    assert repr(fit).count("1998 to 2007") == 1


def test_estimate_asks_for_a_period_only_where_it_matters():
    fit = jiang()
    assert fit.estimate("M") == fit.estimate("M", 2001)
    for period in (None, 1990):
        with pytest.raises(ml.DataError, match="Name a period for F"):
            fit.estimate("F", period)
    with pytest.raises(ml.DataError, match=r"no 'm'\. It has F, F_tag, M"):
        fit.summary("m")


def test_c_hat_widens_errors_but_never_narrows_them():
    fit = jiang()
    se = {c_hat: fit.summary("F", c_hat=c_hat)["se"].to_numpy() for c_hat in (0.5, 1, 4)}
    assert se[4] == pytest.approx(2 * se[1])
    assert np.array_equal(se[0.5], se[1])


def test_users_text_stays_text_in_html():
    fit = jiang(F=ml.Covariates(**{"<b>x": range(10)}))
    for html in (fit._repr_html_(), ml.compare({"<b>x": fit})._repr_html_()):
        assert "&lt;b&gt;x" in html
        assert "<b>" not in html

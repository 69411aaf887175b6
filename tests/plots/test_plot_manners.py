"""What holds for every plot."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import bayes_lbc as lbc
from tests.plots.drawn import OF_A_RESULT, band, line, warning, words
from tests.support import FITS, ROOT, quietly, reference_case

OF_ESTIMATES = [name for name in OF_A_RESULT if name not in ("exposure", "prior_predictive")]


@pytest.fixture(scope="module")
def marked_up(mercury):
    data = mercury.rename(columns={"mercury": "<b>$x$", "depression": r"$\frac$"})
    return lbc.Model(r"`$\frac$` ~ boxcox(`<b>$x$`)", data).fit_mle()


@pytest.fixture(scope="module")
def weak():
    data = {"x": np.repeat(np.arange(1.0, 31), 10), "y": np.tile([1, 0, 0, 0, 1, 0, 1, 0, 0, 0], 30)}
    data["y"][-1] = 1
    with pytest.warns(lbc.LBCWarning):
        return lbc.Model("y ~ boxcox(x)", data).fit_mle()


@pytest.mark.parametrize("name", OF_A_RESULT)
def test_a_plot_returns_its_axes_keeps_names_plain_and_changes_no_setting(marked_up, ax, name):
    settings, figures = matplotlib.rcParams.copy(), pyplot.get_fignums()
    assert getattr(lbc.plots, name)(marked_up, ax=ax) is ax
    assert dict.items(matplotlib.rcParams) == dict.items(settings) and pyplot.get_fignums() == figures
    assert not warning(ax)
    assert name == "hosmer_lemeshow" or "<b>$x$" in words(ax.figure)


@pytest.mark.filterwarnings("ignore::bayes_lbc.WithheldWarning")
@pytest.mark.parametrize("name", OF_ESTIMATES)
def test_a_flagged_result_is_marked(weak, ax, name):
    getattr(lbc.plots, name)(weak, ax=ax)
    assert "the shape is not identified" in warning(ax)
    assert "too narrow" not in warning(ax)


@pytest.mark.filterwarnings("ignore::bayes_lbc.LBCWarning")
@pytest.mark.parametrize("name", ["risk", "odds_ratio", "median_effect"])
def test_a_band_by_the_delta_method_is_doubted_when_the_shape_is_unknown(weak, ax, name):
    getattr(lbc.plots, name)(weak.model.fit_map(lbc.Priors()), ax=ax)
    assert "too narrow" in warning(ax)


def test_a_second_plot_is_not_cropped_and_ticks_follow_new_limits(fit, smokers, ax):
    lbc.plots.risk(fit, bins=0, ax=ax)
    lbc.plots.risk(lbc.Model("y ~ boxcox(x)", smokers).fit_mle(), ax=ax)
    assert ax.get_ylim()[1] > ax.dataLim.ymax > 0.5
    ax.set(ylim=(0, 2), xlim=(0, 1000))
    assert ax.get_yticks().max() == 2 and ax.get_xticks().max() == 1000


def test_without_axes_a_plot_makes_one_figure(fit):
    before = pyplot.get_fignums()
    figure = lbc.plots.odds_ratio(fit).figure
    assert pyplot.get_fignums() == [*before, figure.number]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("risk", {"bins": -1}, "bins="),
        ("risk", {"limits": (3, 1)}, "limits="),
        ("risk", {"limits": 3}, "limits="),
        ("risk", {"xscale": "sqrt"}, "xscale="),
        ("risk", {"q": "log"}, "q="),
        ("risk", {"ax": [1, 2]}, "ax="),
        ("odds_ratio", {"reference": -1}, "reference="),
        ("odds_ratio", {"reference": {"lead": 1}}, "reference="),
        ("odds_ratio", {"categories": 1}, "categories="),
        ("odds_ratio", {"categories": True}, "categories="),
        ("odds_ratio", {"categories": "quartiles"}, "categories="),
        ("odds_ratio", {"color": "no such colour"}, "color="),
        ("odds_ratio", {"label": ["a", "b"]}, "label="),
        ("odds_ratio", {"p_values": "yes"}, "p_values="),
        ("shape", {"alpha": 95}, "alpha="),
        ("exposure", {"bins": 0}, "bins="),
        ("prior_predictive", {"draws": 0}, "draws="),
        ("prior_predictive", {"priors": "flat"}, "priors="),
    ],
)
def test_a_bad_argument_is_named_and_leaves_no_figure(fit, name, arguments, cause):
    before = pyplot.get_fignums()
    with pytest.raises(lbc.InputError, match=cause):
        getattr(lbc.plots, name)(fit, **arguments)
    assert pyplot.get_fignums() == before


def test_a_plot_that_does_not_apply_says_why(model, survey):
    with pytest.raises(lbc.InputError, match="fit_mle"):
        lbc.plots.risk(model)
    with pytest.raises(lbc.InputError, match="fixed at λ = 1"):
        lbc.plots.shape(model.with_fixed_shape(1).fit_mle())
    with pytest.raises(lbc.InputError, match="survey"):
        lbc.plots.hosmer_lemeshow(survey.fit_mle())


def test_importing_is_light_and_an_mle_is_plotted_without_pymc():
    code = f"""
import sys, bayes_lbc as lbc
print(sorted({{"matplotlib", "jinja2", "pymc", "arviz"}} & set(sys.modules)))
from matplotlib.figure import Figure
fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
for name in {[*OF_ESTIMATES, "exposure"]}:
    getattr(lbc.plots, name)(fit, ax=Figure().add_subplot())
print(sorted({{"matplotlib.pyplot", "pymc", "pytensor", "arviz"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == ["[]", "[]"]


@pytest.mark.parametrize("case", FITS)
def test_awkward_cases_show_the_reference_effects_within_the_axes(case, ax):
    model, known = reference_case(case)
    with quietly():
        fit = model.fit_mle()
    q, effect = line(lbc.plots.median_effect(fit, ax=ax), "Median effect")
    assert effect[-1] == pytest.approx(known["by_q"]["1"]["median_effect"], rel=1e-3)
    assert ax.get_ylim()[0] < band(ax, q).min() < band(ax, q).max() < ax.get_ylim()[1]
    is_log = fit.params["lam"] == 0
    assert bool(warning(ax)) == bool(fit.flags - ({"lam_on_bound"} if is_log else set()))
    assert ("bound" in warning(ax)) == (known["lam_on_bound"] and not is_log)

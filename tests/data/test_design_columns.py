"""Bad input is refused by its rows, and odd but sound input is read rightly."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from tests.simulated.designs import DESIGNS, TERMS, model, ratio, study
from tests.support import quietly

LATE = "cox, late entry and strata"


@pytest.mark.parametrize(
    ("design", "values", "fault"),
    [
        ("cox", {"months": -1}, "'months' is negative"),
        ("cox", {"months": np.nan}, "'months' is missing"),
        ("cox", {"months": np.inf}, "'months' is infinite"),
        (LATE, {"entry": -1}, "'entry' is negative"),
        (LATE, {"entry": np.nan}, "'entry' is missing"),
        (LATE, {"entry": 5, "exit": 4}, "'exit' is before 'entry'"),
        (LATE, {"entry": 5, "exit": 5, "died": 1}, "at the moment of entry"),
        ("poisson", {"years": -1}, "'years' is negative"),
        ("poisson", {"years": np.nan}, "'years' is missing"),
        ("poisson", {"years": 0, "visits": 1}, "events, but 'years' is 0"),
        ("poisson", {"visits": -1}, "'visits' is negative"),
        ("poisson", {"visits": 0.5}, "number of events"),
    ],
)
def test_bad_rows_are_named_by_the_tables_index(design, values, fault):
    data = study(120).astype(dict.fromkeys(values, float)).rename(index=lambda row: row + 1000)
    data.loc[[1007, 1093], list(values)] = list(values.values())
    data.loc[1002, "age"] = np.nan
    with pytest.raises(lbc.InputError, match=fault) as refusal:
        model(design, data=data)
    assert "1007, 1093" in str(refusal.value)


@pytest.mark.parametrize("design", DESIGNS)
def test_no_events_are_refused(design):
    with pytest.raises(lbc.InputError, match=r"no events in the 120 rows|must have two values, and has 1"):
        model(design, data=study(120).assign(**{DESIGNS[design][0]: 0}))


@pytest.mark.parametrize(
    ("design", "columns", "options", "message"),
    [
        ("random intercept", {"centre": "Oslo"}, {}, "one group of.*centre.*Oslo"),
        ("poisson, random intercept", {"centre": 7}, {}, "one group of.*centre.*7"),
        ("random intercept", {"centre": np.arange(120)}, {}, "holds one person"),
        ("matched", {"set": np.arange(120)}, {}, "None of the 120 sets"),
        ("matched", {"x": 1 + np.arange(120) // 6}, {}, "same for all who are compared"),
        ("matched", {}, {"time": "months"}, "different models"),
        ("matched", {}, {"matched": "sets"}, "Did you mean set"),
        ("poisson", {}, {"entry": "entry"}, "needs time="),
        ("poisson", {"years": 0, "visits": 0}, {}, "row"),
        ("cox", {"months": pd.Timestamp("2020-01-01")}, {}, "dates or durations"),
        ("cox", {"died": np.arange(120) % 3}, {}, "event of interest"),
        ("cox", {}, {"time": np.ones(120)}, "name of a column"),
        ("cox", {"id": np.arange(120)}, {"stratify": "id"}, "compared|collinear"),
        ("random intercept", {}, {"survey": lbc.Survey(psu="centre")}, "choose one"),
    ],
)
def test_a_design_that_can_say_nothing_is_refused(design, columns, options, message):
    with pytest.raises(lbc.InputError, match=message):
        model(design, data=study(120).assign(**columns), **options)


def test_sets_without_information_are_counted_and_change_nothing():
    data = study()
    is_mixed = data.groupby("set").y.transform("nunique") == 2
    idle = data[~is_mixed]
    fit, trimmed = model("matched").fit_mle(), model("matched", data=data[is_mixed]).fit_mle()
    assert fit.llf == pytest.approx(trimmed.llf, abs=1e-7)
    wanted = f"{idle.set.nunique()} more, with {len(idle)} people, had only cases or only controls"
    assert wanted in " ".join(str(fit.summary()).split())
    assert "only cases" not in str(trimmed.summary())


@pytest.mark.parametrize("design", ["matched", LATE])
def test_a_covariate_that_is_constant_within_sets_is_left_out_with_a_warning(design):
    with pytest.warns(lbc.DataWarning, match="region is constant within"):
        fit = model(design, f"{TERMS} + region").fit_mle()
    plain = model(design).fit_mle()
    pd.testing.assert_series_equal(fit.params, plain.params, rtol=1e-5)
    assert fit.aic == pytest.approx(plain.aic)


@pytest.mark.parametrize(
    ("design", "values"),
    [
        ("matched", {"set": np.nan}),
        ("random intercept", {"centre": np.nan}),
        (LATE, {"region": None}),
        (LATE, {"entry": 3, "exit": 3, "died": 0}),
        (LATE, {"age": np.nan, "exit": np.nan}),
        ("cox", {"months": 0, "died": 0}),
        ("poisson", {"years": 0, "visits": 0}),
    ],
)
def test_rows_without_a_set_or_any_time_at_risk_count_for_nothing(design, values):
    data = study()
    changed = data.assign(**{name: data[name].mask(data.index < 40, value) for name, value in values.items()})
    found, wanted = (model(design, data=each).fit_mle() for each in (changed, data[40:]))
    assert found.llf == pytest.approx(wanted.llf, abs=1e-6)


def test_everyone_may_have_the_event():
    data = study().query("died == 1")
    assert model("cox", data=data).fit_mle().n_events == len(data)


def test_several_columns_name_a_set_together():
    data = study().assign(place=lambda d: d.set % 5)
    found = model("matched", data=data, matched=["centre", "place"]).fit_mle()
    assert found.llf == pytest.approx(model("matched").fit_mle().llf)


def test_arrays_make_the_same_model():
    data = study()
    given = {"time": data.exit, "entry": data.entry, "stratify": data.region}
    found = lbc.Model.from_arrays(data.died, data.x, data[["age"]], **given).fit_mle()
    assert found.llf == pytest.approx(model(LATE, "boxcox(x) + age").fit_mle().llf)


@pytest.mark.parametrize("method", ["fit_mle", "sample"])
@pytest.mark.parametrize("design", DESIGNS)
def test_a_saved_result_comes_back_whole(design, method, tmp_path):
    options = {"draws": 200, "chains": 2, "seed": 0, "sampler": "profile"} if method == "sample" else {}
    with quietly():
        result = getattr(model(design, data=study(240), freq_weights="w"), method)(**options)
        result.save(tmp_path / "result.nc")
        loaded = lbc.load(tmp_path / "result.nc")
        assert str(loaded.summary(full=True)) == str(result.summary(full=True))
        pd.testing.assert_frame_equal(ratio(loaded, 3, 1), ratio(result, 3, 1))
        assert loaded.model.fit_mle().llf == result.model.fit_mle().llf


@pytest.mark.parametrize("design", DESIGNS)
def test_the_command_line_fits_it(design, tmp_path, capsys):
    study().to_csv(tmp_path / "data.csv", index=False)
    fit = model(design).fit_mle()
    flags = [f"--{name.replace('_', '-')}={column}" for name, column in DESIGNS[design][2].items()]
    assert main(["fit", str(tmp_path / "data.csv"), fit.formula, *flags, "--method", "mle", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["params"] == pytest.approx(fit.params.to_dict(), rel=1e-5)
    assert found["bse"] == pytest.approx(fit.bse.to_dict(), rel=1e-5)


def test_the_command_line_takes_clusters_without_weights(tmp_path, capsys):
    study().to_csv(tmp_path / "data.csv", index=False)
    flags = ["--psu", "centre", "--method", "mle", "--json"]
    assert main(["fit", str(tmp_path / "data.csv"), f"y ~ {TERMS}", *flags]) == 0
    wanted = lbc.Model(f"y ~ {TERMS}", study(), survey=lbc.Survey(psu="centre")).fit_mle()
    assert json.loads(capsys.readouterr().out)["bse"] == pytest.approx(wanted.bse.to_dict(), rel=1e-5)


def test_the_command_lines_advice_names_its_own_flags(tmp_path, capsys):
    study().to_csv(tmp_path / "data.csv", index=False)
    assert main(["fit", str(tmp_path / "data.csv"), "died ~ boxcox(x)", "--entry", "entry"]) == 2
    assert "--entry belongs to a Cox model, which needs --time" in capsys.readouterr().err

"""Replicate weights and finite populations follow R's survey package."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hadamard

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from tests.support import cohort, quietly, reference, shared

FORMULA = "y ~ boxcox(x) + age"


def survey():
    """Fifteen strata of two PSUs."""
    row = np.arange(1200)
    return cohort(1200).assign(
        w=1.0 + row % 4, stratum=row % 15, psu=row // 15 % 2, size=lambda d: 3 + d.stratum
    )


def factors(method):
    data, signs = survey(), hadamard(16)
    side, unit = (1 - 2 * data.psu).to_numpy()[:, None], (2 * data.stratum + data.psu).to_numpy()
    half = signs[data.stratum + 1] * side
    dropped = unit[:, None] == np.arange(30)
    draws = np.random.default_rng(0).choice([-1, 1], (15, 40))[data.stratum]
    ring = hadamard(32)
    return {
        "brr": 1.0 + half,
        "fay": 1 + 0.7 * half,
        "jackknife": ~dropped * 30 / 29,
        "jk2": 1.0 + side * (data.stratum.to_numpy()[:, None] == np.arange(15)),
        "jkn": np.where(data.stratum.to_numpy()[:, None] == np.arange(30) // 2, 2.0 * ~dropped, 1),
        "bootstrap": 1.0 + side * draws,
        "successive_differences": 1 + (ring[unit + 1] - ring[(unit + 1) % 30 + 1]) * 2**-1.5,
    }[method]


def with_replicates(method, /, **options):
    data = survey()
    weights = pd.DataFrame(factors(method) * data.w.to_numpy()[:, None]).add_prefix("r")
    stated = {"method": method} | {"fay": {"rho": 0.3}, "jkn": {"scale": 0.5}}.get(method, {}) | options
    return data.join(weights), lbc.Survey("w", replicates=list(weights), **stated)


# svyglm(y ~ log(x) + age, svrepdesign(weights=~w, repweights="r[0-9]+", type=..., mse=TRUE), quasibinomial)
# with R's survey 4.1: the standard errors of log(x) and age, and degf().
R_REPLICATES = {
    "brr": (0.11181607, 0.0067561629, 15),
    "fay": (0.10993864, 0.0066470139, 15),
    "jackknife": (0.10248254, 0.0068104552, 29),
    "jk2": (0.10484428, 0.0064491014, 14),
    "jkn": (0.10831944, 0.0064533819, 15),
    "bootstrap": (0.10291551, 0.0064281795, 15),
    "successive_differences": (0.10321991, 0.0068219392, 29),
}


@pytest.mark.parametrize("method", R_REPLICATES)
def test_each_method_is_rs(method):
    data, design = with_replicates(method)
    fit = lbc.Model(FORMULA, data, survey=design, lam_bounds=(0, 0)).fit_mle()
    *errors, df = R_REPLICATES[method]
    assert fit.bse[["beta1", "age"]].tolist() == pytest.approx(errors, rel=1e-5)
    assert f"{df} design degrees" in str(fit.summary())


@pytest.mark.parametrize("fpc", ["size", "fraction"])
def test_a_finite_population_is_rs(fpc, tmp_path):
    data = survey().assign(fraction=lambda d: 2 / d["size"])
    lbc.Model(
        FORMULA, data, survey=lbc.Survey("w", "stratum", "psu", fpc=fpc), lam_bounds=(0, 0)
    ).fit_mle().save(tmp_path / "a.nc")
    # svydesign(~psu, strata=~stratum, weights=~w, fpc=~size, nest=TRUE)
    assert lbc.load(tmp_path / "a.nc").model.fit_mle().bse[["beta1", "age"]].tolist() == pytest.approx(
        [0.09221723, 0.0052947005], rel=1e-5
    )


def test_the_reference():
    case = reference("designs")["fay_replicates"]
    fay = pd.read_csv(shared("data/nhanes_fay_factors.csv"))
    data, names = pd.read_csv(shared("data/nhanes_mercury.csv")).merge(fay), list(fay.columns[2:])
    data[names] = data[names].mul(data.exam_weight, axis=0)
    design = lbc.Survey("exam_weight", replicates=names, method="fay", rho=0.3)
    fit = lbc.Model(case["formula"], data, survey=design, **case["options"]).fit_mle()
    ratio, wanted = fit.odds_ratio(1, 0.2).iloc[0], case["log_odds_ratio"]["1 vs 0.2"]
    assert [fit.params["lam"], fit.bse["lam"]] == pytest.approx([*case["lam"], *case["lam_se"]], rel=1e-4)
    assert [np.log(ratio.estimate), ratio.se / ratio.estimate] == pytest.approx(
        list(wanted.values()), rel=1e-4
    )


@pytest.mark.parametrize("options", [{}, {"time": "age"}, {"person_time": "age"}, {"measurement_error": 0.3}])
def test_each_replicate_is_a_fit_of_its_own(options, tmp_path):
    (data, design), formula = with_replicates("brr"), "y ~ boxcox(x)"
    with quietly():
        lbc.Model(formula, data, survey=design, lam_bounds=(-3, 4), **options).fit_mle().save(
            tmp_path / "a.nc"
        )
        each = [
            lbc.Model(formula, data, survey=lbc.Survey(name), lam_bounds=(-3, 4), **options).fit_mle().params
            for name in design.replicates
        ]
    fit = lbc.load(tmp_path / "a.nc")
    np.testing.assert_allclose(fit.bse, np.sqrt(((pd.DataFrame(each) - fit.params) ** 2).mean()), rtol=2e-3)


def test_a_bound_does_not_shrink_the_variance():
    data, design = with_replicates("bootstrap")
    free = lbc.Model(FORMULA, data, survey=design).fit_mle()
    bounds = free.params["lam"] + np.array([-0.02, 0.02])
    with quietly():
        tight = lbc.Model(FORMULA, data, survey=design, lam_bounds=bounds).fit_mle()
    assert tight.bse["lam"] == pytest.approx(free.bse["lam"], rel=0.15)
    assert "linearised" in str(tight.summary(full=True)) and "each replicate" in str(free.summary(full=True))


def test_the_posterior_has_the_spread_of_the_same_design_by_psus():
    data, design = with_replicates("fay")
    with quietly():
        ours, theirs = (
            lbc.Model(FORMULA, data, survey=each).sample(seed=0)
            for each in (design, lbc.Survey("w", "stratum", "psu"))
        )
    np.testing.assert_allclose(ours.bse, theirs.bse, rtol=0.02)


def test_a_long_run_shows_progress(monkeypatch):
    from bayes_lbc._mle import replication

    shown, bar = [], replication.progress_bar
    monkeypatch.setattr(
        replication, "progress_bar", lambda *a, show: (shown.append(show), bar(*a, show=False))[1]
    )
    data, design = with_replicates("bootstrap")
    for copies in (1, 30):
        many = pd.concat([data] * copies).assign(x=lambda d: d.x * np.linspace(1, 1.01, len(d)))
        lbc.Model(FORMULA, many, survey=design, lam_bounds=(0.5, 0.5)).fit_mle()
    assert shown == [False, True]


def test_the_command_line(tmp_path, capsys):
    data, design = with_replicates("fay")
    data.to_csv(tmp_path / "a.csv", index=False)
    flags = [
        "--method",
        "mle",
        "--weights",
        "w",
        "--replicate-method",
        "fay",
        "--rho",
        "0.3",
        "--measurement-error",
        "0.2",
    ]
    assert main(["fit", str(tmp_path / "a.csv"), FORMULA, *flags, "--replicates", *design.replicates]) == 0
    printed = capsys.readouterr().out
    assert "16 replicate weights by Fay's method" in printed and "sd 0.200 in log x" in printed


@pytest.mark.parametrize(
    ("made", "options", "changes", "message"),
    [
        (
            "fay",
            {"method": "brr", "rho": None},
            {"r0": lambda d: d.r0.mask(d.index == 3)},
            r"missing in 1 row \(index 3\)",
        ),
        ("brr", {}, {"r0": -1}, "negative"),
        ("brr", {}, {"w": lambda d: d.w * 1000}, "hold factors"),
        ("brr", {"method": None}, {}, "needs method="),
        ("fay", {"rho": None}, {}, "Fay's coefficient"),
        ("jkn", {"scale": None}, {}, "needs scale="),
        ("brr", {"psu": "psu"}, {}, "takes the place of"),
    ],
)
def test_bad_replicates_are_refused(made, options, changes, message):
    with pytest.raises(lbc.InputError, match=message):
        data, design = with_replicates(made, **options)
        lbc.Model(FORMULA, data.assign(**changes), survey=design)


@pytest.mark.parametrize(
    ("size", "message"),
    [(np.arange(1200) + 5, "varies within"), (1.5, "less than the PSUs"), (2, "whole population")],
)
def test_bad_population_sizes_are_refused(size, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.Model(FORMULA, survey().assign(size=size), survey=lbc.Survey("w", "stratum", "psu", fpc="size"))


@pytest.mark.parametrize(
    ("made", "options"),
    [
        ("brr", {"method": "jackknife"}),
        ("brr", {"method": "fay", "rho": 0.5}),
        ("fay", {"method": "brr", "rho": None}),
        ("jackknife", {"method": "bootstrap"}),
    ],
)
def test_weights_of_another_method_are_noticed(made, options):
    data, design = with_replicates(made, **options)
    with pytest.warns(lbc.DataWarning, match="do not look like"):
        lbc.Model(FORMULA, data, survey=design)

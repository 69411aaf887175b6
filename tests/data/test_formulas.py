import formulaic
import numpy as np
import pytest

import bayes_lbc as lbc
from tests.support import cohort, mle

DATA = cohort()


@pytest.mark.parametrize(
    "terms",
    [
        "site + age",
        "age * site",
        "C(site, Treatment('west')) + center(age)",
        "C(site, contr.sum) + bs(age, df=4)",
        "poly(age, 2) + I(age > 60) + np.where(site == 'east', 1, 0)",
        "cr(age, df=3, constraints='center') + {(age / 10) ** 5}",
    ],
)
def test_columns_and_names_are_formulaics(terms):
    """This also pins the short cut for plain terms to what formulaic would give."""
    matrix = formulaic.model_matrix(terms, DATA).drop(columns="Intercept").astype(float)
    fit, direct = (
        mle(f"y ~ boxcox(x) + {terms}", DATA),
        lbc.Model.from_arrays(DATA.y, DATA.x, matrix).fit_mle(),
    )
    assert list(fit.params.index[3:]) == list(matrix.columns)
    np.testing.assert_allclose(fit.params, direct.params, rtol=1e-6)
    # Transforms keep what they learnt, so a few rows predict as they do among all.
    np.testing.assert_allclose(fit.predict(DATA[:2]), direct.predict(matrix.assign(x=DATA.x))[:2], rtol=1e-6)


def test_awkward_names(tmp_path):
    names = {"y": "is 'ill'", "x": "lead (ug/dL)", "age": "lam", "site": "age group"}
    data = DATA.rename(columns=names).assign(
        **{"lambda": DATA.index % 5 + 1, "<b>$z$": DATA.index % 7, "a.b": DATA.index % 2}
    )
    formula = "`is 'ill'` ~ boxcox(`lead (ug/dL)`) + lam + `age group` + np.log(`lambda`) + `<b>$z$` + a.b"
    model = lbc.Model(formula, data)
    labels = ["`lam`", "age group[T.north]", "age group[T.west]", "np.log(lambda)", "<b>$z$", "a.b"]
    for result in (model.fit_mle(), model.sample(seed=0)):
        assert [name.replace("`lambda`", "lambda") for name in result.params.index] == [
            "beta0",
            "beta1",
            "lam",
            *labels,
        ]
        result.save(tmp_path / "result.nc")
        assert lbc.load(tmp_path / "result.nc").predict(data).equals(result.predict(data))
        assert "<b>" not in result.summary()._repr_html_()
    assert list(result.idata.posterior["covariate"].values) == list(result.params.index[3:])
    assert model.to_pymc().coords["covariate"] == tuple(result.params.index[3:])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ boxcox(x) + aeg", "no column 'aeg'. Did you mean age"),
        ("y ~ boxcox(x) + X", "would both be the column 'x'"),
        ("y ~ x + age", r"no boxcox\(\) term"),
        ("y ~ boxcox(x):site", "no effect of its own"),
        ("y ~ boxcox(x) * boxcox(age)", "cannot be crossed"),
        ("y ~ boxcox(x / 10)", "one column"),
        ("y ~ np.log(boxcox(x))", "one column"),
        ("y ~ boxcox(x) + I(x > 1)", "also appears"),
        ("y ~ boxcox(x) + y", "both sides"),
        ("y ~ boxcox(x) - 1", "intercept"),
        ("y ~ boxcox(x) + age group", "backticks"),
        ("y ~ boxcox(lead (ug/dL))", "backticks"),
        ("y ~ boxcox(x) + lead (ug/dL)", "backticks"),
        ("y ~ boxcox(lambda)", "backticks"),
        ("boxcox(x)", "must have the form"),
        ("y ~ boxcox(x) | site", "must have the form"),
        ("I(y > 0) ~ boxcox(x)", "one column"),
        ("y ~ boxcox(x) + np.log(age - 50)", "undefined"),
        ("y ~ boxcox(x) + np.log(site)", "Cannot compute"),
        ("y ~ boxcox(x) + C(age)", "identifier"),
        ("y ~ boxcox(x) + C(np.floor(age)):C(np.ceil(age))", "columns"),
        ("y ~ boxcox(x) + " + "*".join(f"v{i}" for i in range(40)), "far more terms"),
        ("y ~ boxcox(x) + (age + site + a + b)**30", "far more terms"),
        (None, "must be a string"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.Model(formula, DATA)


@pytest.mark.parametrize(
    "term",
    [
        "open('made', 'w')",
        "age.to_csv('made')",
        "np.save('made', age)",
        "I(age.__class__)",
        "I([age for age in age])",
        "I((lambda: age)())",
        "I(age[0])",
        "I(age + 9**9**9)",
        "I(age + [0] * 10**9)",
        "bs(age, df=10**9)",
        "poly(age, 1000000)",
    ],
)
def test_only_known_transforms_run(term, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(lbc.InputError, match="a formula may not"):
        lbc.Model(f"y ~ boxcox(x) + {term}", DATA)
    assert not list(tmp_path.iterdir())

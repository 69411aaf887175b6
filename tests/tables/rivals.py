"""The same regressions by statsmodels."""

import numpy as np
import statsmodels.api as sm
import statsmodels.formula.api as smf

RATIO = ["estimate", "lower", "upper"]


def glm(formula, data, **options):
    return smf.glm(formula, data, family=sm.families.Binomial()).fit(tol=1e-12, **options)


def ratios(fit, names):
    return np.exp(np.column_stack([fit.params, fit.conf_int()]))[fit.params.index.get_indexer(names)]

"""Fits by other libraries. Each takes the shape as known to be the log, and returns standard errors."""

from typing import Any

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.duration.hazard_regression import PHReg

_TERMS = ["log_x", "age", "male"]


def _with_log(data: pd.DataFrame) -> pd.DataFrame:
    return data.assign(log_x=np.log(data["x"]))


def statsmodels_logit(formula: str, data: pd.DataFrame) -> Any:
    return smf.logit(formula.replace("boxcox", "np.log"), data).fit(disp=False).bse


def statsmodels_matched(data: pd.DataFrame) -> Any:
    model = ConditionalLogit(data["y"], _with_log(data)[_TERMS], groups=data["set"])
    return model.fit(method="newton").bse


def statsmodels_cox(data: pd.DataFrame) -> Any:
    return PHReg(data["t"], _with_log(data)[_TERMS], status=data["y"], ties="efron").fit().bse


def lifelines_cox(data: pd.DataFrame) -> Any:
    """Raises ``ImportError`` without lifelines, which only ``make benchmark`` installs."""
    from lifelines import CoxPHFitter

    return CoxPHFitter().fit(_with_log(data)[["t", "y", *_TERMS]], "t", "y").standard_errors_

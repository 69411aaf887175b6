"""Reproduce the application of Xing, Zhang, Burstyn and Gustafson (doi:10.1002/cjs.11587).

    python examples/paper_application.py                 # downloads six NHANES files from the CDC, once
    python examples/paper_application.py FOLDER_OR_URL   # reads them from there

It prints the estimates, and writes the table and the three figures to output/paper_application/. The
association of blood mercury with depression is confounded: it shows the method, and is not causal.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bayes_lbc as lbc

SHAPES = [1, 0.5, 0]


def table(fit: lbc.Fit) -> pd.DataFrame:
    """The paper's table. What it prints as median effects are the mean effects, so both are given."""
    rows = lbc.compare(fit, SHAPES).drop("free")[["q", "aic", "slope", "slope_se", "median_effect", "are"]]
    rows["mean_effect"] = fit.mean_effect(SHAPES)["estimate"].to_numpy()
    rows["are_of_mean"] = (rows["slope"] / rows["mean_effect"] - 1).abs()
    return rows


def local_risks(fit: lbc.Fit, ax: Axes) -> None:
    """Draw the four models over the observed risk in each bin of 500 people. The last bin has 781."""
    bins = lbc.assess.binned_risk(fit, size=500)
    ax.hlines(bins["observed"], bins["x_low"], bins["x_high"], "black", label="Observed, bins of 500")
    tied = bins[bins["x_low"] == bins["x_high"]]  # A bin of equal exposures has no width to draw.
    ax.plot(tied["x"], tied["observed"], "_", color="black")
    lbc.plots.risk(fit, SHAPES, bins=0, limits=(bins["x_low"].min(), bins["x_high"].max()), ax=ax)


def describe(fit: lbc.Fit, mercury: pd.Series) -> str:
    def interval(answer: pd.DataFrame) -> str:
        return "{estimate:.3f} (95% interval {lower:.3f} to {upper:.3f})".format(**answer.iloc[0])

    # The paper gives the delta method's interval at 0. The library warns against it, as the second line does.
    with warnings.catch_warnings(action="ignore", category=lbc.ApproximationWarning):
        at_zero, profiled = fit.risk(0), fit.risk(0, interval="profile")
    low, high = np.quantile(mercury, [0.05, 0.95], method="inverted_cdf")
    return "\n".join(
        [
            f"{fit.nobs:,} adults, {fit.n_events} with depression",
            f"Mercury is near log-normal({fit.mu:.2f}, {fit.sigma:.2f})",
            *(f"{name} = {value:.3f} (SE {fit.bse[name]:.3f})" for name, value in fit.params.items()),
            f"Risk at 0: {interval(at_zero)}",
            f"  Nobody is unexposed, so that is an extrapolation. By the profile: {interval(profiled)}",
            f"Slope of the risk at 1: {interval(fit.risk_slope(1))}",
            f"Median effect at q = 1: {interval(fit.median_effect(1))}",
            f"Risk ratio, 95th to 5th percentile: {interval(fit.risk_ratio(high, low))}",
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", nargs="?", help="a folder or a URL with the NHANES files")
    try:
        data = lbc.datasets.fetch_nhanes(parser.parse_args().source)
    except lbc.InputError as error:
        parser.error(str(error))
    labels = {"mercury": "Total blood mercury (µg/L)"}
    fit = lbc.Model("depression ~ boxcox(mercury)", data, labels=labels).fit_mle()
    out = Path("output", "paper_application")
    out.mkdir(parents=True, exist_ok=True)

    shapes, scores = table(fit), lbc.assess.cross_validate(fit, SHAPES, folds=10, seed=0)
    shapes.to_csv(out / "table.csv")
    scores.to_csv(out / "cross_validation.csv")
    print(describe(fit, data["mercury"]), shapes.round(3).to_string(), sep="\n\n")
    print("\nTen-fold cross-validation", scores[["mae", "mse"]].round(4).to_string(), sep="\n")

    figures = {
        "exposure": lambda ax: lbc.plots.exposure(fit, bins=40, xscale="linear", ax=ax),
        "risk": lambda ax: local_risks(fit, ax),
        "hosmer_lemeshow": lambda ax: lbc.plots.hosmer_lemeshow(fit, SHAPES, groups=range(5, 13), ax=ax),
    }
    for name, draw in figures.items():
        figure = Figure(layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(out / f"{name}.png", dpi=150)
    print(f"\nThe association is confounded, and not causal. The tables and figures are in {out}.")


if __name__ == "__main__":
    main()

"""Reproduce the simulation section of Xing, Zhang, Burstyn and Gustafson (doi:10.1002/cjs.11587).

    python examples/paper_simulations.py            # 72 settings, 500 data sets of 5,000; it resumes
    python examples/paper_simulations.py --quick    # 5 data sets for each setting
    python examples/paper_simulations.py --cost     # one replicate's CPU time; needs statsmodels

The asymptotic figures come from quadrature, so they are the same in the quick mode.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.stats import lognorm

from bayes_lbc.frequentist import Scenario, paper_scenarios
from bayes_lbc.study import run

N, SEED = 5000, 1
SIGMAS, RISKS, SCALES = (0.5, 1, 2), (0.02, 0.1), (0, 0.5, 1, 2)
RATIOS = {1.1: ":", 2: "--", 5: "-"}
# Okabe and Ito's colours, which stay apart under colour blindness. The markers do so in grey.
SHAPES = {0: ("#0072B2", "o"), 0.5: ("#E69F00", "s"), 1: ("#009E73", "^"), 2: ("#000000", "D")}
SYMBOLS = {"beta0": "β₀", "beta1": "β₁", "lam": "λ"}


def asymptotics() -> pd.DataFrame:
    """Return a row for each setting and scale q."""
    rows = []
    for s, q in product(paper_scenarios(), SCALES):
        fixed = s.misspecified(q)
        rows.append(
            {"sigma": s.sigma, "lam": s.lam, "baseline_risk": s.baseline_risk, "risk_ratio": s.risk_ratio}
            | s.asd().add_prefix("asd_").to_dict()
            | {"q": q, "median_effect": s.median_effect(q), "asd_median_effect": s.asd_median_effect(q)}
            | {"gamma1": fixed.gamma1, "asd_gamma1": fixed.asd_gamma1, "are": fixed.are}
        )
    return pd.DataFrame(rows)


def risk_curves() -> Figure:
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplots(2, 3, sharex=True, sharey="row")
    x = np.linspace(0.03, 1, 400) ** 2
    for ax, (risk, sigma) in zip(axes.flat, product(RISKS, SIGMAS), strict=True):
        for lam, ratio in product(SHAPES, RATIOS):
            s = Scenario.from_design(sigma=sigma, lam=lam, baseline_risk=risk, risk_ratio=ratio)
            ax.plot(x, s.risk(x), RATIOS[ratio], color=SHAPES[lam][0], linewidth=1.4)
        density = lognorm.pdf(x, sigma, scale=np.exp(s.mu))
        ax.fill_between(x, 0.8 * risk * density / density.max(), color="0.8", linewidth=0)
        ax.set(title=f"σ = {sigma:g}, baseline risk {risk:g}", xlim=(0, 1), ylim=(0, 5.2 * risk))
    keys = [Line2D([], [], color=colour, label=f"λ = {lam:g}") for lam, (colour, _) in SHAPES.items()]
    keys += [Line2D([], [], color="0.4", ls=line, label=f"risk ratio {r:g}") for r, line in RATIOS.items()]
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    figure.suptitle("Risk curves of the 72 settings, with the exposure's density in grey")
    figure.supxlabel("Exposure, whose 95th percentile is 1")
    figure.supylabel("Risk")
    return figure


def by_setting(
    title: str, rows: dict[str, tuple[pd.DataFrame, str]], sharey: Literal["row", "all"] = "row"
) -> Figure:
    """Plot one value for each setting. A row of panels is a label, a table and the column to show."""
    figure = Figure(figsize=(11, 1.6 + 2.5 * len(rows)), layout="constrained")
    axes = figure.subplots(len(rows), 3, sharex=True, sharey=sharey, squeeze=False)
    groups = list(product(RISKS, SIGMAS))
    for panels, (label, (table, column)) in zip(axes, rows.items(), strict=True):
        for ax, ratio in zip(panels, RATIOS, strict=True):
            for i, (lam, (colour, marker)) in enumerate(SHAPES.items()):
                part = table[(table["risk_ratio"] == ratio) & (table["lam"] == lam)]
                part = part.set_index(["baseline_risk", "sigma"]).loc[groups]
                style = {"color": colour, "fmt": marker, "markersize": 4.5, "elinewidth": 0.8}
                places, errors = np.arange(6) + 0.18 * (i - 1.5), part.get(f"{column}_mcse")
                ax.errorbar(places, part[column], errors, label=f"λ = {lam:g}", **style)
            ax.axvline(2.5, color="0.6", linewidth=0.8)
            ax.grid(axis="y", color="0.9")
            if column == "bias":
                ax.axhline(0, color="0.4", linewidth=0.8)
        panels[0].set_ylabel(label)
        if column != "bias":
            panels[0].set_yscale("log")
            steps = (1, 2, 5) if table[column].max() < 50 * table[column].min() else (1,)
            panels[0].yaxis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
        elif table[column].abs().max() > 2:
            panels[0].set_yscale("symlog", linthresh=0.1)
            panels[0].autoscale(axis="y")
            panels[0].set_ylabel(f"{label} (log scale beyond ±0.1)")
        panels[0].yaxis.set_major_formatter("{x:g}")
    for top, bottom, ratio in zip(axes[0], axes[-1], RATIOS, strict=True):
        top.set_title(f"risk ratio {ratio:g}")
        bottom.set_xticks(range(6), [f"σ = {sigma:g}" for _, sigma in groups], fontsize=9)
        bottom.set_xticks([1.01, 4.01], [f"\nbaseline risk {risk:g}" for risk in RISKS], minor=True)
        bottom.tick_params(axis="x", which="minor", length=0, pad=9)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(title)
    return figure


def relative_error() -> Figure:
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    ax, q = figure.subplots(), np.linspace(0, 2, 17)
    for lam in np.linspace(0, 2, 9):
        s = Scenario.from_design(sigma=1, lam=lam, baseline_risk=0.02, risk_ratio=1.1)
        colour = colormaps["viridis"](0.45 * lam)
        ax.plot(q, [s.misspecified(value).are for value in q], color=colour, label=f"λ = {lam:g}")
        ax.plot(lam, 0, "o", color=colour)
    ax.set_yscale("symlog", linthresh=1)
    ax.set_yticks(ticks := [0, 0.25, 0.5, 0.75, 1, 2, 5, 10, 20], map(str, ticks))
    ax.set(xlabel="Fixed shape q (a dot marks q = λ)", ylabel="ARE of the slope (log scale above 1)")
    ax.set_ylim(-0.05, 25)
    ax.set_title("Error of a fixed shape: σ = 1, baseline risk 0.02, risk ratio 1.1")
    ax.grid(color="0.9")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def figures(errors: pd.DataFrame, theory: pd.DataFrame, replicates: int) -> Iterator[tuple[str, Figure]]:
    yield "risk_curves", risk_curves()
    for name, symbol in SYMBOLS.items():
        table = errors[errors["quantity"] == name]
        title = (
            f"The MLE of {symbol}: {replicates} data sets of {N:,} for each setting, ± 1 Monte Carlo error"
        )
        yield f"bias_rmse_{name}", by_setting(title, {"Bias": (table, "bias"), "RMSE": (table, "rmse")})
    yield "are", relative_error()
    log = theory[theory["q"] == 0].eval("relative = asd_median_effect / abs(median_effect)")
    yield "asd_lam", by_setting("Asymptotic standard deviation (ASD) of λ's MLE", {"ASD": (log, "asd_lam")})
    for column, title in {
        "asd_gamma1": "Sandwich ASD of the slope γ₁ when the shape is fixed at q",
        "asd_median_effect": "ASD of the median effect Δ* on the scale q",
    }.items():
        rows = {f"ASD at q = {q:g}": (theory[theory["q"] == q], column) for q in SCALES}
        yield column, by_setting(title, rows, sharey="all")
    title = "ASD of the median effect relative to its size, which is the same for every q"
    yield "asd_median_effect_relative", by_setting(title, {"ASD / |Δ*|": (log, "relative")})


def headlines(errors: pd.DataFrame) -> pd.DataFrame:
    """Return the performance of λ's MLE by the strength of association. Ranges are over the settings."""
    grouped = errors[errors["quantity"] == "lam"].groupby("risk_ratio")
    spread = grouped[["bias", "rmse"]].agg(["min", "median", "max"]).round(2)
    counts = ["replicates", "failed", "not_converged", "lam_on_bound", "shape_unidentified"]
    return spread.set_axis(map("_".join, spread.columns), axis=1).join(grouped[counts].sum())


def cost(rounds: int = 10) -> None:
    """Time whole replicates, from drawing the data to the table, in turn with logit fits of their arrays."""
    import statsmodels.api as sm
    from threadpoolctl import threadpool_limits

    ours, logit = np.zeros(rounds + 1), np.zeros(rounds + 1)
    with threadpool_limits(1):
        for i in range(rounds + 1):
            start = time.process_time()
            study = run(n=N, replicates=2, methods="mle", seed=i, n_jobs=1, progressbar=False)
            ours[i] = time.process_time() - start
            data_sets = study.replicates[["scenario", "seed"]].drop_duplicates().to_numpy()
            for place, seed in data_sets:
                x, y = study.scenarios[place].simulate(N, seed).to_numpy().T
                design = sm.add_constant(np.log(x))
                start = time.process_time()
                _ = sm.Logit(y, design).fit(disp=0).bse
                logit[i] += time.process_time() - start
    # The first round pays for imports.
    mine, theirs = (1e3 * seconds[1:].mean() / len(data_sets) for seconds in (ours, logit))
    print(f"One replicate {mine:.1f} ms; one logit {theirs:.1f} ms; ratio {mine / theirs:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="5 data sets for each setting, not 500")
    parser.add_argument("--cost", action="store_true", help="only time a replicate against a logit fit")
    parser.add_argument("--out", type=Path, default=Path("output"), help="where the results go")
    parser.add_argument("--n-jobs", type=int, default=-1, help="processes; by default one to a core")
    options = parser.parse_args()
    if options.cost:
        cost()
        return

    replicates, out = (5, options.out / "paper_quick") if options.quick else (500, options.out / "paper")
    study = run(
        n=N, replicates=replicates, methods="mle", seed=SEED, out=out / "study", n_jobs=options.n_jobs
    )
    errors, theory = study.summary().query("interval == 'wald'"), asymptotics()
    theory.to_csv(out / "asymptotics.csv", index=False)
    for name, figure in figures(errors, theory, replicates):
        figure.savefig(out / f"{name}.png", dpi=130)
    print(f"The MLE of lam:\n{headlines(errors).to_string()}")
    print(f"Its ASD runs from {theory['asd_lam'].min():.4g} to {theory['asd_lam'].max():.4g}.")
    print(f"The figures and tables are in {out}.")


if __name__ == "__main__":
    main()

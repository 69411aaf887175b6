"""Make the figure and the table of docs/validation.md from a study of the paper's settings.

bayes-lbc study --replicates 100 --chains 2 --draws 500 --seed 1 --out output/coverage \\
    --method mle --method profile --method posterior --method fixed
python examples/coverage_study.py output/coverage --figure docs/figures/coverage.png
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binom

from bayes_lbc.study import load

# Okabe and Ito's colours, which stay apart under colour blindness, for each risk ratio.
RATIOS = {1.1: ("#D55E00", "o"), 2: ("#0072B2", "^"), 5: ("#000000", "s")}
INTERVALS = {
    "Δ*₁": {
        "posterior": "q == 1 and method == 'posterior'",
        "MLE, profile": "q == 1 and method == 'profile'",
        "MLE, delta method": "q == 1 and method == 'mle'",
        "shape fixed at 0": "q == 1 and fixed_q == 0",
        "shape fixed at 0.5": "q == 1 and fixed_q == 0.5",
        "shape fixed at 1": "q == 1 and fixed_q == 1",
    },
    "λ": {
        "posterior, HDI": "interval == 'hdi'",
        "MLE, profile": "quantity == 'lam' and interval == 'profile'",
    },
}


def draw(summary: pd.DataFrame, level: float, replicates: int) -> Figure:
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    axes = figure.subplots(2, sharex=True, height_ratios=[len(rows) for rows in INTERVALS.values()])
    chance = 100 * np.array(binom.interval(0.99, replicates, level)) / replicates
    for ax, (quantity, rows) in zip(axes, INTERVALS.items(), strict=True):
        ax.axvspan(*chance, color="0.9", label="99% range of chance")
        ax.axvline(100 * level, color="0.4", linewidth=0.8)
        for place, query in enumerate(rows.values()):
            for i, (ratio, (colour, marker)) in enumerate(RATIOS.items()):
                part = summary.query(f"{query} and not population and risk_ratio == {ratio}")
                heights = place + 0.27 * (i - 1) + np.linspace(-0.08, 0.08, len(part))
                label = None if place else f"risk ratio {ratio:g}"
                style = {"color": colour, "markersize": 4, "markerfacecolor": "none", "label": label}
                ax.plot(100 * part["coverage"], heights, marker, **style)
            ax.axhline(place + 0.5, color="0.8", linewidth=0.6)
        ax.set_yticks(range(len(rows)), list(rows))
        ax.set(ylim=(len(rows) - 0.5, -0.5), xlim=(-2, 102))
        ax.set_title(f"Intervals for {quantity}", loc="left")
    axes[1].set_xlabel(
        f"Coverage of {level:.0%} intervals (%); a point is one setting's {replicates} data sets"
    )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def tabulate(summary: pd.DataFrame, overview: pd.DataFrame) -> str:
    """Return coverage in percent, as Markdown."""
    header = ["for", "interval", "overall", "with μ's variance", *(f"R = {r:g}" for r in RATIOS), "worst"]
    lines = [header, ["---"] * len(header)]
    for quantity, rows in INTERVALS.items():
        for name, query in rows.items():
            pooled = overview.query(query).sort_values("population")
            overall = [f"{100 * r.coverage:.1f} ± {100 * r.coverage_mcse:.1f}" for r in pooled.itertuples()]
            by_ratio = summary.query(f"{query} and not population").groupby("risk_ratio")["coverage"].mean()
            parts = [f"{100 * by_ratio[ratio]:.1f}" for ratio in RATIOS]
            worst = f"{100 * pooled['worst_coverage'].iloc[0]:.0f}"
            lines.append([quantity.replace("*", r"\*"), name, *[*overall, ""][:2], *parts, worst])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="a study's folder")
    parser.add_argument("--figure", type=Path, help="by default coverage.png in the folder")
    options = parser.parse_args()
    study = load(options.folder)
    summary, overview = study.summary(), study.overview()
    queries = [query for rows in INTERVALS.values() for query in rows.values()]
    if set(summary["risk_ratio"]) != set(RATIOS) or any(summary.query(query).empty for query in queries):
        parser.error("the study needs all four methods, and the default shapes and risk ratios")

    figure = draw(summary, 1 - study.settings["alpha"], study.settings["replicates"])
    figure.savefig(options.figure or options.folder / "coverage.png", dpi=110)
    print(tabulate(summary, overview))
    shown = ["sigma", "lam", "baseline_risk", "risk_ratio", "coverage", "bias", "shape_unidentified"]
    for quantity, rows in INTERVALS.items():
        posterior = summary.query(f"{next(iter(rows.values()))} and not population")
        print(f"\nThe posterior's worst settings for {quantity}:")
        print(posterior.nsmallest(6, "coverage")[shown].round(2).to_string(index=False))
        print(posterior.pivot_table("coverage", "lam", "risk_ratio", margins=True).round(3))
    fits = overview.query("quantity == 'beta0'").set_index(["method", "fixed_q"])
    print(f"\n{fits.loc[:, 'replicates':].to_string()}")


if __name__ == "__main__":
    main()

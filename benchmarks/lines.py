"""The lines of the table, and the ratios that they state."""

from typing import NamedTuple

from benchmarks.measure import Run

HEADER = "| work | bayes_lbc | baseline | result | target | |\n|---|---|---|---|---|---|"


class Line(NamedTuple):
    work: str
    ours: str
    baseline: str
    result: str
    target: str = ""
    met: bool | None = None

    def markdown(self) -> str:
        verdict = "" if self.met is None else "met" if self.met else "MISSED"
        return f"| {' | '.join([self.work, self.ours, self.baseline, self.result, self.target, verdict])} |"


def clock(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def skipped(work: str, reason: str) -> Line:
    return Line(work, "", "", f"skipped: {reason}")


def cost(work: str, ours: float, theirs: float, most: float | None = None, unit: str = "× the time") -> Line:
    """State our seconds as a multiple of the baseline's."""
    line = Line(work, clock(ours), clock(theirs), f"{ours / theirs:.2f}{unit}")
    return line if most is None else line._replace(target=f"≤ {most}", met=ours <= most * theirs)


def speedup(work: str, ours: float, theirs: float, least: float) -> Line:
    ratio = theirs / ours
    return Line(work, clock(ours), clock(theirs), f"{ratio:.2f}× as fast", f"≥ {least}", ratio >= least)


def described(run: Run) -> str:
    if run.converged:
        return f"ESS {run.ess:,.0f} in {clock(run.seconds)}"
    return f"ESS {run.ess:,.0f} in {clock(run.seconds)} (not converged: R-hat {run.r_hat:.3f})"


def rates(work: str, ours: Run, theirs: Run, least: float) -> Line:
    """Compare effective draws per second. Our own draws must be good for the target to be met."""
    ratio = (ours.ess / ours.seconds) / (theirs.ess / theirs.seconds)
    baseline = described(theirs) + ("" if theirs.converged else "; credited with all its draws")
    met = ours.good and ratio >= least
    return Line(work, described(ours), baseline, f"{ratio:,.1f}× the ESS/s", f"≥ {least}", met)

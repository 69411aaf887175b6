"""Print the benchmarks as a Markdown table: the usual ones, or those named on the command line."""

import logging
import platform
import sys
import time
import warnings
from importlib.metadata import version

from benchmarks import curves, designs, fits, imperfect, kernel, posteriors, reader, release, scale, startup
from benchmarks.lines import HEADER, clock

USUAL = (
    posteriors.posterior,
    release.release,
    startup.cold,
    startup.second,
    fits.mle,
    fits.mode,
    posteriors.comparison,
    posteriors.covariates,
    curves.two_exposures,
    curves.five_exposures,
    designs.design_mle,
    designs.design_posterior,
    designs.random_intercept,
    scale.mle_scale,
    scale.design_scale,
    scale.posterior_scale,
    kernel.kernel,
    reader.reader,
    reader.refusal,
    imperfect.censored,
    imperfect.measurement_error,
)
BENCHMARKS = {function.__name__: function for function in (*USUAL, scale.ten_million)}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS)}.")
    warnings.simplefilter("ignore")
    logging.disable(logging.ERROR)
    print(f"Python {platform.python_version()}, PyMC {version('pymc')}, NumPy {version('numpy')}\n")
    print(HEADER)
    spent = []
    for benchmark in [BENCHMARKS[name] for name in names] or USUAL:
        start = time.perf_counter()
        for line in benchmark():
            print(line.markdown(), flush=True)
        spent.append(f"{benchmark.__name__} {clock(time.perf_counter() - start)}")
    print(f"\nTime spent: {', '.join(spent)}")


if __name__ == "__main__":
    main(sys.argv[1:])

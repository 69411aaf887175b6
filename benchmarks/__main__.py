"""Print the benchmarks as a Markdown table: all of them, or those named on the command line."""

import logging
import platform
import sys
import warnings
from importlib.metadata import version

from benchmarks import curves, reader, scale, speed
from benchmarks.measure import SHARED

BENCHMARKS = {
    function.__name__: function
    for function in (
        *(
            speed.posterior,
            speed.cold,
            speed.second,
            speed.mle,
            speed.mode,
            speed.comparison,
            speed.covariates,
        ),
        *(curves.two_exposures, curves.five_exposures),
        *(scale.mle_scale, scale.posterior_scale, speed.kernel),
        *(reader.reader, reader.refusal),
    )
}


def main(names: list[str]) -> None:
    if not (SHARED / "benchmark").is_dir():
        sys.exit("The benchmarks need the baselines and the paper's data, in ../shared beside the checkout.")
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    warnings.simplefilter("ignore")
    logging.disable(logging.ERROR)
    print(f"Python {platform.python_version()}, PyMC {version('pymc')}, NumPy {version('numpy')}\n")
    print("| work | bayes_lbc | baseline | result | target | |\n|---|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        for *cells, met in BENCHMARKS[name]():
            print(
                "|", " | ".join([*cells, "" if met is None else "met" if met else "MISSED"]), "|", flush=True
            )


if __name__ == "__main__":
    main(sys.argv[1:])

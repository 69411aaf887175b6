"""Print the results of the simulations as Markdown tables of percentages."""

import argparse

from validation import alarms, designs, doses, fits, imperfect, priors, sizes, stress
from validation.running import markdown

STUDIES = {
    "stress": stress,
    "fits": fits,
    "priors": priors,
    "sizes": sizes,
    "doses": doses,
    "designs": designs,
    "alarms": alarms,
    "imperfect": imperfect,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=STUDIES, help="by default all of them")
    parser.add_argument("--replicates", type=int, help="by default those of docs/validation.md")
    parser.add_argument("--jobs", type=int, default=-1, help="by default one process to a core")
    options = parser.parse_args()
    size = {"replicates": options.replicates} if options.replicates else {}
    for study in [STUDIES[options.only]] if options.only else STUDIES.values():
        print(study.__doc__, markdown(study.run(options.jobs, **size)), "", sep="\n\n", flush=True)


if __name__ == "__main__":
    main()

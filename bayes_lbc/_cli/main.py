"""The ``bayes-lbc`` command."""

import os
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from cyclopts import App, CycloptsError, Parameter

from bayes_lbc._cli.advice import in_flags
from bayes_lbc._cli.fit import demo, fit
from bayes_lbc._cli.plan import plan
from bayes_lbc._cli.study import study
from bayes_lbc._console import spell_all_output
from bayes_lbc._errors import InputError, LBCWarning
from bayes_lbc._version import __version__


def _app() -> App:
    app = App(
        name="bayes-lbc",
        help="Bayesian logistic Box-Cox regression: estimate the shape of an exposure-risk curve.",
        version=__version__,
        default_parameter=Parameter(negative_iterable=(), consume_multiple=True),
        result_action="return_value",
    )
    for command in (demo, fit, plan, study):
        app.command(command)
    return app


def _show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
    text = in_flags(str(message)) if issubclass(category, LBCWarning) else f"{category.__name__}: {message}"
    print(
        textwrap.fill(
            text, 100, initial_indent="warning: ", subsequent_indent=" " * 9, break_on_hyphens=False
        ),
        file=sys.stderr,
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. A user's mistake gets one line and the exit status 2."""
    spell_all_output()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", LBCWarning)
            warnings.showwarning = _show_warning
            _app()(arguments, exit_on_error=False, print_error=False)
    except (InputError, CycloptsError) as error:
        print("error:", " ".join(in_flags(str(error)).split()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as head, has gone.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0

"""``python -m bayes_lbc`` is the ``bayes-lbc`` command."""

import sys

from bayes_lbc._cli.main import main

if __name__ == "__main__":
    sys.exit(main())

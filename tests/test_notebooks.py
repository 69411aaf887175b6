"""The example notebooks, as they are stored. `make docs` runs them, and checks that they are current."""

import re

import nbformat
import pytest

from scripts.run_examples import text_of
from tests.support import ROOT

# Something that each notebook prints, and that does not depend on the draws.
PRINTS = {
    "posterior_analysis": "the odds of depression",
    "map_and_mle": "-1448.2967 -1448.2967   -1448.2967",
    "fixed_shapes": "count against",
}


@pytest.mark.parametrize("name", PRINTS)
def test_a_notebook_is_stored_with_its_outputs_and_no_warning_or_path(name):
    path = ROOT / "examples" / f"{name}.ipynb"
    cells = nbformat.read(path, 4).cells
    counts = [cell.execution_count for cell in cells if cell.cell_type == "code"]
    text = "".join(map(text_of, cells))
    assert counts == list(range(1, len(counts) + 1))
    assert PRINTS[name] in text and "confounded" in cells[0].source
    assert not any(output.get("name") == "stderr" for cell in cells for output in cell.get("outputs", []))
    assert not re.search(r"/\w+/\w+|\.py\b", text)
    assert path.stat().st_size < 250_000

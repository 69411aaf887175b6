"""The example notebooks."""

import json
import re
import sys

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from tests.support import ROOT

# Something that each notebook prints, and that does not depend on the draws.
PRINTS = {
    "posterior_analysis": "The odds of depression at mercury = 4.85",
    "map_and_mle": "-1448.2967 -1448.2967   -1448.2967",
    "fixed_shapes": "count against",
}


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def kinds(notebook):
    """Return the kinds of output in each cell."""
    return [
        {kind for output in cell.get("outputs", []) for kind in output.get("data", [output.get("name")])}
        for cell in notebook.cells
    ]


def text(notebook):
    return "".join(each.get("text") or each["data"]["text/plain"] for each in outputs(notebook))


@pytest.mark.parametrize("name", PRINTS)
def test_a_notebook_is_stored_with_its_outputs_and_no_warning_or_path(name):
    path = ROOT / "examples" / f"{name}.ipynb"
    notebook = nbformat.read(path, 4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert PRINTS[name] in text(notebook) and "confounded" in notebook.cells[0].source
    assert not any("stderr" in each for each in kinds(notebook))
    assert not re.search(r"/\w+/\w+|\.py\b", text(notebook))
    assert path.stat().st_size < 250_000


@pytest.mark.slow
@pytest.mark.parametrize("name", PRINTS)
def test_a_notebook_runs_and_shows_what_is_stored(name, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # Only the kernel's own backend shows figures.
    # An installed kernel may belong to another environment, so name this interpreter.
    (folder := tmp_path / "kernels" / "running").mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(json.dumps({"argv": argv, "display_name": "", "language": "python"}))
    specs = KernelSpecManager(kernel_dirs=[str(folder.parent)])
    kernel = AsyncKernelManager(kernel_name="running", kernel_spec_manager=specs)

    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", 4)
    stored = kinds(notebook)
    NotebookClient(notebook, kernel, timeout=900).execute(cleanup_kc=True, cwd=tmp_path)
    assert PRINTS[name] in text(notebook)
    assert [each - {"stderr"} for each in kinds(notebook)] == stored
    assert not re.search(r"(Bound|Unidentified|Convergence|Approximation|Withheld)Warning", text(notebook))

"""Run the examples of the manual, and check that they print what the pages show.

    python scripts/run_examples.py                             # every page and notebook
    python scripts/run_examples.py --update docs/tutorial.md   # write what they print now

A page's ``python`` blocks run in order, in an empty folder. An ``output`` block right after one holds what it
prints, the library's warnings included. A ``sh`` block runs only if an ``output`` block follows it.

``--update`` also renews a figure ``docs/figures/<page>_<name>.png``, if the page saves ``<name>.png``.
"""

import argparse
import difflib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import time
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import matplotlib.pyplot as plt
import nbformat
from joblib import Parallel, cpu_count, delayed
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

import bayes_lbc as lbc

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
NHANES = ROOT.parent / "shared" / "data" / "nhanes_xpt"

BLOCK = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```\n(?:\n```output\n(?P<shown>.*?)^```)?", re.M | re.S
)
_VERSION = re.compile(r"(?<![\d.])\d+\.\d+\.\d+")
_DECIMAL = re.compile(r"(-?\d+\.\d+)")


def agrees(shown: str, printed: str) -> bool:
    """Compare two outputs, apart from what differs between machines.

    That is the versions of packages, the layout that follows from them, and the rounding of a last decimal.
    """
    ours, theirs = (_DECIMAL.split(" ".join(_VERSION.sub("", text).split())) for text in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10.0 ** -max(len(each.partition(".")[2]) for each in (a, b))
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def difference(shown: str, printed: str) -> str:
    lines = difflib.unified_diff(shown.splitlines(), printed.splitlines(), "shown", "printed", lineterm="")
    return "\n".join(lines)


def _show_warning(message: Warning, category: type[Warning], *_: Any) -> None:
    if issubclass(category, lbc.LBCWarning):
        print(f"{category.__name__}: {message}")


def folded(line: str) -> str:
    """Break a long sentence as a terminal would, so that the page need not scroll. Tables stay whole."""
    is_prose = len(line) > 104 and " " in line and "  " not in line
    return textwrap.fill(line, 100, break_on_hyphens=False, break_long_words=False) if is_prose else line


def run_python(code: str, names: dict[str, Any], origin: str) -> str:
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("default", lbc.LBCWarning)
        warnings.showwarning = _show_warning
        exec(compile(code, origin, "exec"), names)
    return printed.getvalue()


def run_command(line: str) -> str:
    program, *arguments = shlex.split(line.replace("\\\n", " "), comments=True)
    if program != "bayes-lbc":
        raise ValueError(f"Only the output of bayes-lbc can be shown, not that of {program}.")
    command = [sys.executable, "-X", "utf8", "-m", "bayes_lbc", *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


@contextmanager
def sandbox() -> Iterator[Path]:
    """Work in an empty folder, with the local NHANES files in place of the download."""
    plt.switch_backend("agg")
    local = partial(lbc.datasets.fetch_nhanes, NHANES)
    with TemporaryDirectory() as folder, chdir(folder), patch.object(lbc.datasets, "fetch_nhanes", local):
        yield Path(folder)
    plt.close("all")


def run_page(page: Path, update: bool = False) -> list[str]:
    """Return how each output differs from the one shown."""
    text, names, differences = page.read_text("utf-8"), {"__name__": "__main__"}, []

    def renewed(block: re.Match[str]) -> str:
        language, code, shown = block.groups()
        if language == "python":
            # Blank lines make a traceback give the page's own line numbers.
            printed = run_python("\n" * text.count("\n", 0, block.start("code")) + code, names, str(page))
        else:
            printed = "" if shown is None else run_command(code)
        if shown is None:
            return block[0]
        if not agrees(shown, printed):
            differences.append(difference(shown, printed))
        lines = "".join(f"{folded(line.rstrip())}\n" for line in printed.splitlines())
        return f"```{language}\n{code}```\n\n```output\n{lines}```"

    with sandbox() as folder:
        current = BLOCK.sub(renewed, text)
        if update:
            page.write_text(current, "utf-8", newline="\n")
            for figure in folder.glob("*.png"):
                if (link := f"figures/{page.stem.lower()}_{figure.name}") in text:
                    shutil.copyfile(figure, ROOT / "docs" / link)
    return differences


def text_of(cell: Any) -> str:
    """Return what a notebook's cell shows, with a line for each figure."""
    return "\n".join(each.get("text") or each["data"]["text/plain"] for each in cell.get("outputs", []))


def run_notebook(path: Path, update: bool = False) -> list[str]:
    """Return how each cell's output differs from the one stored."""
    notebook = nbformat.read(path, 4)
    stored, metadata = [text_of(cell) for cell in notebook.cells], json.dumps(notebook.metadata)
    with TemporaryDirectory() as folder:
        # An installed kernel may belong to another environment, so name this interpreter.
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        (spec := Path(folder, "running")).mkdir()
        (spec / "kernel.json").write_text(
            json.dumps({"argv": argv, "display_name": "", "language": "python"})
        )
        specs = KernelSpecManager(kernel_dirs=[folder])
        kernel = AsyncKernelManager(kernel_name="running", kernel_spec_manager=specs)
        if os.name == "posix":  # Over TCP, the kernel warns that nothing is encrypted.
            kernel.transport, kernel.ip = "ipc", str(Path(folder, "kernel"))
        client = NotebookClient(notebook, kernel, timeout=900, record_timing=False, coalesce_streams=True)
        # Only the kernel's own backend shows figures.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        client.execute(cleanup_kc=True, cwd=folder, env=environment)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = [each for each in cell.outputs if _is_worth_keeping(each)]
    if update:
        notebook.metadata = nbformat.from_dict(json.loads(metadata))
        nbformat.write(notebook, path)
    pairs = zip(stored, map(text_of, notebook.cells), strict=True)
    return [difference(shown, printed) for shown, printed in pairs if not agrees(shown, printed)]


def _is_worth_keeping(output: Any) -> bool:
    """Leave out the notices of other packages. A warning of this library stays, and so fails the check."""
    ours = [name for name in lbc.__all__ if name.endswith("Warning")]
    return output.get("name") != "stderr" or any(name in output["text"] for name in ours)


def lacks_data(path: Path) -> bool:
    blocks = BLOCK.finditer(path.read_text("utf-8"))
    return not NHANES.exists() and any("fetch_nhanes(" in block["code"] for block in blocks)


def run(path: Path, update: bool) -> tuple[bool, str]:
    """Return whether a page or a notebook is current, and what to say of it."""
    if lacks_data(path):
        reason = "not run, since it needs the NHANES files in ../shared/data/nhanes_xpt"
        return not os.environ.get("REQUIRE_SHARED"), f"{path.name}: {reason}"
    start = time.perf_counter()
    differences = (run_notebook if path.suffix == ".ipynb" else run_page)(path, update)
    verdict = f"{len(differences)} outputs {'renewed' if update else 'differ'}" if differences else "current"
    lines = [
        f"{path.name}: {verdict} ({time.perf_counter() - start:.0f} s)",
        *([] if update else differences),
    ]
    return update or not differences, "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the examples of the manual.")
    parser.add_argument("paths", nargs="*", type=Path, default=[*NOTEBOOKS, *PAGES])
    parser.add_argument("--update", action="store_true", help="write the outputs in place of checking them")
    options, faults = parser.parse_args(), []
    # Each worker imports PyMC, so more than a few gain nothing.
    workers = Parallel(min(len(options.paths), cpu_count(), 4), batch_size=1, return_as="generator")
    answers = workers(delayed(run)(path.resolve(), options.update) for path in options.paths)
    for path, (is_current, text) in zip(options.paths, answers, strict=True):
        print(text, flush=True)
        if not is_current:
            faults.append(path.name)
    if faults:
        sys.exit(f"Not current: {', '.join(faults)}. If the new output is right, run `make docs-update`.")


if __name__ == "__main__":
    main()

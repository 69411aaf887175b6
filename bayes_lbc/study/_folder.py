"""A study's folder: its settings, written once, and its table, which only grows."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._version import __version__
from bayes_lbc._writing import locked_error, write_whole
from bayes_lbc.frequentist import Scenario
from bayes_lbc.study._settings import Settings, pack, unpack
from bayes_lbc.study._table import parse, whole_replicates

_FORMAT, _FORMAT_VERSION = "bayes_lbc.study", 2
_MANIFEST, _TABLE, _SUMMARY, _LOCK = "study.json", "replicates.csv", "summary.csv", ".lock"


class Manifest(NamedTuple):
    scenarios: tuple[Scenario, ...]
    settings: Settings
    versions: dict[str, str]


def current_versions() -> dict[str, str]:
    return {"bayes_lbc": __version__} | {name: version(name) for name in ("numpy", "scipy", "pymc")}


@dataclass(frozen=True)
class Folder:
    path: Path

    @classmethod
    def at(cls, argument: str, path: Any) -> "Folder":
        if not isinstance(path, str | os.PathLike) or path == "":
            raise InputError(f"{argument}= takes the path of a folder, not {path!r:.80}.")
        return cls(Path(path).expanduser().absolute())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder and keep other runs out. The system frees the lock of a process that is killed."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / _LOCK, timeout=0)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is writing to {self.path}. Let it finish, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(f"{self.path} cannot be a study's folder: {error.strerror}.") from None
        try:
            yield
        finally:
            lock.release()

    def manifest(self) -> Manifest | None:
        """Return the description of the study that is here, if there is one."""
        path = self.path / _MANIFEST
        if not path.is_file():
            return None
        try:
            plain = json.loads(path.read_bytes())
            if plain["format"] != _FORMAT:
                raise ValueError(f"its format is {plain['format']!r}")
            if plain["format_version"] not in (1, _FORMAT_VERSION):
                raise ValueError(
                    f"it has format version {plain['format_version']}, which needs a newer bayes_lbc"
                )
            return Manifest(*unpack(plain), {"bayes_lbc": "unknown"} | plain["versions"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise InputError(f"{path} cannot be read as a study's settings: {reason}.") from None

    def start(self, manifest: Manifest) -> None:
        for name in (_TABLE, _SUMMARY):
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path} holds a {name} but no {_MANIFEST}, so a study would overwrite it. "
                    "Choose another folder."
                )
        plain = {"format": _FORMAT, "format_version": _FORMAT_VERSION, "versions": manifest.versions}
        text = json.dumps(plain | pack(manifest.scenarios, manifest.settings), indent=1)
        write_whole(self.path / _MANIFEST, text.encode())

    def read(self, manifest: Manifest) -> tuple[bytes, pd.DataFrame]:
        """Return the whole replicates, as text and as a table. This is safe while a run is writing."""
        path = self.path / _TABLE
        try:
            text = whole_replicates(path.read_bytes() if path.exists() else b"", manifest.settings)
            return text, parse(text, len(manifest.scenarios), manifest.settings)
        except PermissionError:  # The table is sound, so the advice below would lose it.
            raise locked_error(path) from None
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} is not as the study wrote it: {str(error).strip().rstrip('.')}. Restore it, "
                "or delete it and run the study again."
            ) from None

    @contextmanager
    def appending(self, kept: bytes) -> Iterator[Callable[[bytes], None]]:
        """Cut the table back to the text that ``read`` kept, and yield the function that adds a replicate."""
        try:
            file = (self.path / _TABLE).open("ab")
        except PermissionError:
            raise locked_error(self.path / _TABLE) from None
        with file:

            def append(lines: bytes) -> None:
                file.write(lines)
                file.flush()

            file.truncate(length := min(file.tell(), len(kept)))
            append(kept[length:])  # What a new table lacks of its header.
            yield append
            os.fsync(file.fileno())

    def write_summary(self, summary: pd.DataFrame) -> None:
        try:
            write_whole(self.path / _SUMMARY, summary.to_csv(index=False, lineterminator="\n").encode())
        except InputError as refusal:
            raise InputError(
                f"{refusal} Every replicate is saved, so running the study again only writes the summary."
            ) from None

"""Files that are written whole or not at all."""

import os
import stat
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayes_lbc._errors import InputError

# On Windows a virus scanner or a folder's synchroniser holds a new file for a moment.
_PAUSES = (0.02, 0.1, 0.3)
_ACCESS_LIST = "system.posix_acl_access"


def write_whole(path: Path, content: bytes) -> None:
    """Put the content in a file, or say why not and leave the file as it was."""
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden, empty file to write to, which then takes the path's place and its permissions.

    No reader sees half a file, and nobody can read the draft who could not read the file.
    """
    path = Path(os.path.realpath(path))  # A link stays a link.
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    draft.touch(mode=0o600 if path.exists() else 0o666, exist_ok=False)
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        # Windows has no modes but read-only, and could not remove a draft that was.
        if os.name == "posix" and path.exists():
            _copy_permissions(path, draft)
        _move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def locked_error(path: Path) -> InputError:
    return InputError(
        f"Cannot use {str(path)!r}: it is open in another program, or you lack the permission. "
        "The file is unchanged. Close it and try again, or choose another name."
    )


def _copy_permissions(path: Path, draft: Path) -> None:
    status = path.stat()
    mode = stat.S_IMODE(status.st_mode)
    with suppress(OSError):  # Only an administrator may give a file away.
        os.chown(draft, status.st_uid, -1)
    with suppress(OSError):
        os.chown(draft, -1, status.st_gid)
    if draft.stat().st_gid != status.st_gid:
        mode &= ~stat.S_IRWXG  # Those rights were meant for another group.
    elif hasattr(os, "getxattr"):
        with suppress(OSError):  # Most files have no list of further users.
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(path, _ACCESS_LIST))
    with suppress(OSError):  # Some network drives and memory sticks have no modes.
        draft.chmod(mode)


def _move(draft: Path, path: Path) -> None:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            draft.replace(path)
            return
    raise locked_error(path)

"""Access to the real data and reference answers, which lie beside the checkout."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(name):
    """Return the path of a shared file. Without it a test skips, except in CI, where it fails."""
    path = SHARED / name
    if not path.exists():
        reason = f"needs ../shared/{name}, which is not part of the repository"
        if os.environ.get("REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def reference(name):
    return json.loads(shared(f"reference/{name}.json").read_text())

"""A program written against release 0.1.0 keeps working."""

import json
from pathlib import Path

import pytest

from tests.release import survey_of

RELEASED = json.loads((Path(__file__).parent / "v0_1_0" / "interface.json").read_text("utf-8"))

# These defaults gave wrong answers. Values that a program passes mean what they did.
CORRECTED_DEFAULTS = {("bayes_lbc.Priors", name) for name in ("alpha_sd", "theta_sd", "gamma_sd")}


def breaks(name, before, now):
    """Yield each way in which a call that was valid would fail or change."""
    known = {each[0]: (place, *each[1:]) for place, each in enumerate(now)}
    for place, (argument, kind, default) in enumerate(before):
        if argument not in known:
            yield f"{name} has lost {argument}"
            continue
        new_place, new_kind, new_default = known.pop(argument)
        if kind != "KEYWORD_ONLY" and not kind.startswith("VAR") and (new_place, new_kind) != (place, kind):
            yield f"{name} has moved {argument}"
        if default not in ("required", new_default) and (name, argument) not in CORRECTED_DEFAULTS:
            yield f"{name} has changed the default of {argument}"
    for argument, (_, kind, default) in known.items():
        if default == "required" and not kind.startswith("VAR"):
            yield f"{name} now needs {argument}"


def test_names_and_arguments():
    now = survey_of.interface()
    assert sorted(set(RELEASED["names"]) - set(now)) == []
    called = {name: before for name, before in RELEASED["names"].items() if before is not None}
    assert [fault for name, before in called.items() for fault in breaks(name, before, now[name])] == []


@pytest.mark.parametrize(
    "now",
    [
        [],
        [["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", "required"]],
    ],
)
def test_a_break_would_be_seen(now):
    assert len(list(breaks("f", [["a", "POSITIONAL_OR_KEYWORD", "1"]], now))) == 1


def test_command_line_flags():
    now = survey_of.command_flags()
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(now[command])


def test_json_keys(tmp_path):
    now = survey_of.json_keys(tmp_path)
    for method, keys in RELEASED["json"].items():
        assert set(keys) <= set(now[method])

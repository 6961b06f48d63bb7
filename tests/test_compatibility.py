"""What a program written against the first release may use. fixtures/surface-1.jsonl lists it."""

import json
from pathlib import Path

from .surface import surface

NAMES, FLAGS = surface()
LINES = (Path(__file__).parent / "fixtures/surface-1.jsonl").read_text("utf-8").splitlines()
RELEASED = dict(map(json.loads, LINES))


def keeps_working(released, now):
    """The old parameters stay as they were, positional ones in place, and new ones are optional."""
    positional = [p for p in released if p[1].startswith("POSITIONAL")]
    added = [p for p in now if p not in released]
    return (
        now[: len(positional)] == positional
        and all(p in now for p in released)
        and all(default != "required" or kind.startswith("VAR") for _, kind, default in added)
    )


def test_every_name_and_flag_is_still_there():
    assert len(RELEASED) == 281
    assert RELEASED.keys() - NAMES.keys() - FLAGS.keys() == set()


def test_every_call_still_means_the_same():
    calls = {name: old for name, old in RELEASED.items() if old and name in NAMES}
    assert [name for name, old in calls.items() if not keeps_working(old, NAMES[name])] == []


def test_every_flag_takes_what_it_took():
    flags = {flag: old for flag, old in RELEASED.items() if flag in FLAGS}
    assert {flag: FLAGS[flag] for flag in flags} == flags


def test_a_moved_or_newly_required_parameter_is_noticed():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "0"])
    assert keeps_working([a], [a, b])
    assert not any(keeps_working(old, [a, b]) for old in ([b], [b, a], [a, b, ["c", *b[1:]]]))

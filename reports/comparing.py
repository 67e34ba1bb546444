"""Other plans beside the result's: the next best, and those along a front."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..studies import Result
from ..systems.messages import Message
from .parts import Listing
from .summary import describe, figure
from .words import change, printable, word

LONG_DESCRIPTION = 60  # characters, past which a reader cannot spot how two plans differ
MOST_CHANGES = 8


def others(result: Result, entries: list[dict[str, Any]], title: str) -> Listing:
    """Plans side by side, each with the objectives and the limited metrics.

    Args:
        result: The result whose plan they are compared with.
        entries: Of its `alternatives` or its `front`.
        title: The listing's.
    """
    objectives = result.settings["objectives"]
    lines = [describe(result, entry["plan"]) for entry in entries]
    read_alike = len({describe(result, result.plan), *lines}) <= len(lines)
    if len(objectives) == 1 and (read_alike or any(len(line) > LONG_DESCRIPTION for line in lines)):
        frame = pd.DataFrame({Message("Change from the best"): [_changes(result.plan, e["plan"]) for e in entries]})
    else:
        frame = pd.DataFrame({Message("Plan"): lines})

    for name in dict.fromkeys([*objectives, *result.settings["limits"]]):
        if result.standard_errors:
            frame[name] = [figure(entry, name) for entry in entries]
        else:
            frame[name] = pd.Series([entry["metrics"][name] for entry in entries], dtype=float)

    caption = ""
    if len(objectives) == 1 and (best := result.metrics[objectives[0]]):
        frame[Message("Difference")] = [change(entry["metrics"][objectives[0]], best, places=3) for entry in entries]
        if result.standard_errors:
            caption = Message("A difference smaller than the standard errors may be chance.")
    return Listing(title, frame, caption, numeric=list(frame.columns[1:]))


def _key(key: str) -> str:
    """A plan's key is a fixed word, such as `remote_switch`, or a user's own id, which stays as it is."""
    return word(key) if re.fullmatch(r"[a-z_]+", key) else printable(key)


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """What one plan has in place of another's, key by key."""
    changes = [
        f"{_key(key)}: {_change(_as_list(old, key), _as_list(new, key))}"
        for key in dict.fromkeys([*old, *new])
        if _as_list(old, key) != _as_list(new, key)
    ]
    if len(changes) > MOST_CHANGES:
        changes[MOST_CHANGES:] = [Message("and {rest:,} more", rest=len(changes) - MOST_CHANGES)]
    return "; ".join(changes)


def _change(before: list[str], after: list[str]) -> str:
    """Of a list of distinct things, only those that differ. Of any other, the new list."""
    had = set(before)
    has = set(after)
    if had == has or len(had) < len(before) or len(has) < len(after):
        return ", ".join(after) or Message("nothing")
    added = [item for item in after if item not in had]
    dropped = [item for item in before if item not in has]
    if added and dropped:
        return Message("add {added} and drop {dropped}", added=added, dropped=dropped)
    return Message("add {added}", added=added) if added else Message("drop {dropped}", dropped=dropped)


def _as_list(plan: Mapping[str, Any], key: str) -> list[str]:
    value = plan.get(key, [])
    return [str(item) for item in (value if isinstance(value, list) else [value])]

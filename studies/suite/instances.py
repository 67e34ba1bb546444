"""The table of the suite's instances, and their stored optima and fronts."""

import hashlib
import json
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ...systems.errors import Fault, InputError, suggest
from .systems import Settings, assets, feeders, fleet, generation

SUITE = "suite"
STORED = Path(__file__).with_name("optima.json")


class Instance(NamedTuple):
    """A line of the table.

    Attributes:
        system: The function that makes its system.
        arguments: That function's: the seed, and then the sizes.
        evaluations: Its budget, unless a benchmark sets another. Small instances have less, or all would tie.
        changes: Further settings, by their keys in a study file.
    """

    system: Callable[..., Settings]
    arguments: tuple[int, ...]
    evaluations: int
    changes: Settings = {}  # noqa: RUF012

    def settings(self) -> Settings:
        """The study that it stands for, without a budget."""
        settings = self.system(*self.arguments)
        for key, value in self.changes.items():
            settings[key] = settings.get(key, {}) | value if isinstance(value, dict) else value
        return settings

    def digest(self) -> str:
        """A hash of the settings, which ties a stored optimum to its instance."""
        return hashlib.sha256(json.dumps(self.settings(), sort_keys=True).encode()).hexdigest()[:16]

    @property
    def is_front(self) -> bool:
        """Whether it has two objectives."""
        return len(self.changes.get("objectives", ())) > 1


_INVESTMENT_AND_EENS = {"objectives": ["investment_cost", "eens_mwh"]}
_COST_AND_FEC = {"objectives": ["total_cost", "saifi"]}

# A name has the question, and the number of genes that can vary.
INSTANCES = {
    "spares-20": Instance(fleet, (1, 20, 12), 2_000),
    "spares-30": Instance(fleet, (7, 30, 16), 5_000, {"objectives": ["investment_cost"], "limits": {"eens_mwh": 500}}),
    "spares-40": Instance(fleet, (2, 40, 22), 5_000),
    "spares-60": Instance(fleet, (3, 60, 26), 10_000),
    "spares-100": Instance(fleet, (4, 100, 44), 10_000),
    "devices-39": Instance(feeders, (1, 2, 20, 1), 2_000),
    "devices-75": Instance(feeders, (7, 3, 25, 3), 10_000, {"objectives": ["capital_cost"], "limits": {"saidi": 1.6}}),
    "devices-120": Instance(feeders, (2, 4, 30, 4), 10_000),
    "devices-474": Instance(feeders, (3, 12, 40, 6), 20_000),
    "devices-1920": Instance(feeders, (4, 80, 25, 0), 20_000),
    "maintenance-36": Instance(assets, (1, 12, 3), 5_000, {"limits": {"saifi": 0.42}}),
    "maintenance-120": Instance(assets, (2, 30, 4), 10_000, {"limits": {"saifi": 0.415}}),
    "maintenance-300": Instance(assets, (3, 100, 3), 20_000, {"limits": {"saifi": 0.95}}),
    "maintenance-1200": Instance(assets, (4, 400, 3), 20_000, {"limits": {"saifi": 1.19}}),
    "adequacy-14": Instance(generation, (1, 14), 500),
    "adequacy-16": Instance(generation, (2, 16), 500, {"objectives": ["investment_cost"], "limits": {"lolp": 0.001}}),
    "spares-12-front": Instance(fleet, (5, 12, 4), 1_000, _INVESTMENT_AND_EENS),
    "spares-16-front": Instance(fleet, (6, 16, 4), 2_000, _INVESTMENT_AND_EENS),
    "devices-23-front": Instance(feeders, (5, 2, 12, 1), 2_000, {"objectives": ["capital_cost", "interruption_cost"]}),
    "devices-45-front": Instance(feeders, (6, 3, 16, 0), 5_000, {"objectives": ["capital_cost", "saidi"]}),
    "maintenance-21-front": Instance(assets, (5, 7, 3), 5_000, _COST_AND_FEC),
    "maintenance-24-front": Instance(assets, (6, 12, 2), 5_000, _COST_AND_FEC),
    "adequacy-14-front": Instance(generation, (3, 14), 1_000, _INVESTMENT_AND_EENS),
    "adequacy-15-front": Instance(generation, (4, 15), 1_000, _INVESTMENT_AND_EENS | {"limits": {"lolp": 0.05}}),
}


def is_in_suite(name: object) -> bool:
    """Whether a name asks for the suite, or a part of it."""
    return isinstance(name, str) and name.partition("/")[0] == SUITE and not Path(name).is_file()


def chosen(name: str) -> dict[str, Instance]:
    """The instances that a name asks for.

    Args:
        name: `suite`; `suite/single` for those of one objective; `suite/fronts`; or `suite/` and an instance's name,
            in which `*` stands for any text.
    """
    pattern = name.partition("/")[2] or "*"
    if pattern in ("single", "fronts"):
        return {name: each for name, each in INSTANCES.items() if each.is_front == (pattern == "fronts")}
    matches = {name: each for name, each in INSTANCES.items() if fnmatchcase(name, pattern)}
    if not matches:
        hint = suggest(pattern, ["single", "fronts", *INSTANCES])
        raise InputError(Fault(f"is not in the suite. {hint}", key="study", value=name))
    return matches


def settings_of(name: str) -> Settings:
    """The study of the one instance that a name asks for."""
    instances = chosen(name)
    if len(instances) > 1:
        cure = f"is {len(instances)} instances. Name one, such as {SUITE}/{next(iter(instances))}, or benchmark them."
        raise InputError(Fault(cure, key="study", value=name))
    ((title, instance),) = instances.items()
    return instance.settings() | {"title": title}


@cache
def stored() -> dict[str, dict[str, Any]]:
    """By instance, its `digest` and its `optimum`: the objectives of each point, as they are reported."""
    return json.loads(STORED.read_text(encoding="utf-8"))

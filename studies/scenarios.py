"""From a study's `scenarios` to their problem, refusing a scenario under which a plan would mean something else."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..problems.base import PlanningProblem
from ..problems.building import TableSource, build_problem
from ..problems.scenarios import Scenario, ScenarioProblem
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.messages import Message, no_effect
from .file import Outline, ScenarioSettings, changed, key_parts

MOST_SCENARIOS = 1000
GENE_VALUES_COMPARED = 8  # beyond a few, a gene counts units rather than names a choice
MAY_CHANGE = ("system", "costs")
ONE_PLAN = "One plan serves all the scenarios, so they share the options, the objectives and the limits."


def with_scenarios(as_written: PlanningProblem, outline: Outline, source: TableSource) -> ScenarioProblem:
    """The problem of a study that has scenarios.

    Args:
        as_written: Its problem without them.
        outline: The study.
        source: Its tables, which a scenario shares unless it names others.

    Raises:
        InputError: With the faults of all the scenarios together.
    """
    refuse(_faults_of_the_list(outline.scenarios))
    total_weight = sum(entry.weight for entry in outline.scenarios)
    scenarios = []
    faults: list[Fault] = []
    for entry in outline.scenarios:
        try:
            problem = build_problem(type(as_written), _outline_in(entry, outline), copy(source))
            _check_same_choices(entry, problem, as_written)
        except InputError as error:
            place = f" (In scenario {entry.name!r}.)"
            faults += [replace(fault, message=fault.message + place) for fault in error.faults]
        else:
            scenarios.append(Scenario(entry.name, entry.weight / total_weight, problem))
    refuse(faults)
    combined = ScenarioProblem(as_written, scenarios)
    combined.warnings += _replaced_scales(outline)
    return combined


def _faults_of_the_list(entries: tuple[ScenarioSettings, ...]) -> Iterator[Fault]:
    if len(entries) > MOST_SCENARIOS:
        yield Fault(f"has {len(entries):,} entries, and the limit is {MOST_SCENARIOS:,}.", key="scenarios")
    if not any(entry.weight for entry in entries):
        yield Fault("is 0 in every scenario. Give at least one a weight above 0.", key="scenarios.weight")
    for name, count in Counter(entry.name for entry in entries).items():
        if count > 1:
            yield Fault("is given twice. Give each scenario a name of its own.", key="scenarios.name", value=name)


def _outline_in(entry: ScenarioSettings, outline: Outline) -> Outline:
    """The study as it is in one scenario."""
    changes = entry.changes()
    refuse(fault for key in changes if (fault := _fault_of_key(key)))
    sections: dict[str, Any] = {name: getattr(outline, name) for name in MAY_CHANGE}
    for key, value in changes.items():
        sections = changed(sections, key, value)
    return outline.model_copy(update=sections)


def _fault_of_key(key: str) -> Fault | None:
    section, *rest = key_parts(key)
    if section in MAY_CHANGE and rest:
        return None
    wanted = "Set keys of [system] and [costs], such as system.failure_scale."
    if section in Outline.model_fields:
        return Fault(f"cannot be set by a scenario. {ONE_PLAN} {wanted}", key=key)
    return Fault(f"is not a known key. {suggest(section, MAY_CHANGE) if rest else wanted}", key=key)


def _check_same_choices(entry: ScenarioSettings, problem: PlanningProblem, as_written: PlanningProblem) -> None:
    """Refuse a change to the system that reaches the plans or the limits, as another horizon does."""
    keys = ", ".join(entry.changes())
    if not _same_genes(problem, as_written):
        raise InputError(Fault(f"changes what can be bought, or when. {ONE_PLAN}", key=keys))
    if problem.limits != as_written.limits or not _same_limits_in_tables(problem, as_written):
        raise InputError(Fault(f"changes the limits. {ONE_PLAN}", key=keys))
    if problem.spec.currency != as_written.spec.currency:
        raise InputError(Fault("cannot be set by a scenario, since their costs are added up.", key="costs.currency"))


def _same_genes(one: PlanningProblem, other: PlanningProblem) -> bool:
    """Whether the genes of two problems have the same ranges, and each value stands for the same choice."""
    if not (np.array_equal(one.xl, other.xl) and np.array_equal(one.xu, other.xu) and one.years == other.years):
        return False
    highest = min(int(one.xu.max(initial=0)), GENE_VALUES_COMPARED)
    plans = (one.genes(np.full(one.n_var, value)) for value in range(highest + 1))
    return all(one.decode(x) == other.decode(x) for x in plans)


def _same_limits_in_tables(one: PlanningProblem, other: PlanningProblem) -> bool:
    """Whether the columns that hold limits are equal, such as the `saifi_limit` of each area."""
    for name, rows in one.spec.tables.items():
        for column in rows.frame.columns:
            if column.endswith("_limit") and not rows.frame[column].equals(other.spec.tables[name].frame.get(column)):
                return False
    return True


def _replaced_scales(outline: Outline) -> Iterator[Message]:
    """A scale of the study's own might be taken to multiply those of the scenarios."""
    for section, name in (("system", "failure_scale"), ("costs", "interruption_scale")):
        key = f"{section}.{name}"
        if name in getattr(outline, section) and all(key in entry.changes() for entry in outline.scenarios):
            yield no_effect(key, Message("Every scenario replaces it."))

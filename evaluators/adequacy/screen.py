"""The curtailment of many states. A compiled screen settles those that it can prove, and HiGHS solves the rest.

A proof is a dispatch within all limits whose curtailment meets a lower bound: each island's shortfall, or the bound of
a basis. Taking a branch out can help, so no state is judged by one with more or fewer outages.
"""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...systems.adequacy import Grid
from ..kernels import inlined, lean_kernel, step
from .dispatch import (
    TOLERANCE,
    Dispatch,
    Equations,
    balance,
    confine,
    hold,
    new_dispatch,
    new_equations,
    pin_in_order,
    relieve,
    share_out,
    shed_at,
    worst_overload,
)
from .network import INDEX, SOUND, Network, Topology, build_network, factor, new_topology, power_flow
from .prices import Bases, adopt, keep, new_bases, suspects, tightest
from .states import States

if TYPE_CHECKING:
    from .lp import CurtailmentLP

FAILURE_MW = 1e-4
GRAIN_MW = 2.0**-24  # curtailments are rounded to this, so that it hardly ever shows which proof settled them
REMEMBERED = 2**18  # states
REMEMBERED_SPLITS = 2**21  # states × buses


class Layout(NamedTuple):
    """The grid as one plan builds it. A set of components is known by the sum of their random keys."""

    built: np.ndarray
    installed: np.ndarray  # capacity at each bus
    plan_key: np.ndarray  # of the units that are built, and of the branches
    key: np.ndarray  # alike units at one bus share theirs
    unit_bus: np.ndarray
    capacity: np.ndarray
    peak: np.ndarray
    curve: np.ndarray
    shares: np.ndarray
    hour_key: np.ndarray  # hours with the same loads share theirs
    shed_order: np.ndarray


class Memory(NamedTuple):
    """States already settled. Each has one slot, by its key, and takes it from whichever was there."""

    key: np.ndarray
    curtailment: np.ndarray
    served_key: np.ndarray  # with one load curve: the highest share that these components were seen to serve
    served: np.ndarray
    split_key: np.ndarray
    split: np.ndarray


class Answers(NamedTuple):
    curtailment: np.ndarray
    weight: np.ndarray  # of each state in `by_bus`; empty if the split is not wanted
    by_bus: np.ndarray
    shed: np.ndarray  # by bus, in the state at hand
    bound: np.ndarray  # the highest that the screen found for it, at each island's first bus


class Screen:
    """The caches and the LP of one thread."""

    def __init__(self, grid: Grid) -> None:
        buses = len(grid.buses)
        self.grid, self.network = grid, build_network(grid)
        self.topology, self.bases = new_topology(self.network, buses), new_bases(buses)
        self.dispatch, self.equations = new_dispatch(buses, len(grid.from_bus)), new_equations(buses)
        self.layout, self.memory = _new_layout(grid), _new_memory(buses)
        self.solved = 0  # states that needed the LP
        self.build(grid.built(0))

    @cached_property
    def lp(self) -> "CurtailmentLP":
        from .lp import CurtailmentLP  # many studies never need Pyomo

        return CurtailmentLP(self.grid)

    def build(self, built: np.ndarray) -> None:
        """Say which components exist. States may list others as down, to no effect."""
        layout, units = self.layout, self.grid.units
        layout.built[:] = built
        layout.installed[:] = np.bincount(layout.unit_bus, layout.capacity * built[:units], len(layout.peak))
        keys = layout.key * built
        layout.plan_key[:] = keys[:units].sum(), keys[units:].sum()
        layout.plan_key[:] += layout.hour_key[:1] >> 1  # an empty slot has the key 0, so no set may

    def curtailment(self, states: States) -> np.ndarray:
        """The least load, in MW, that each state must shed."""
        return self.split(states, np.empty(0))[0]

    def split(self, states: States, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each state's curtailment, and the weighted sum of what each bus sheds in the states that fail."""
        buses, count = len(self.grid.buses), len(states.hour)
        answers = Answers(np.empty(count), weight, np.zeros(buses), np.zeros(buses), np.zeros(buses))
        parts = self.network, self.topology, self.dispatch, self.equations, self.bases, self.layout, self.memory
        stuck = _settle(*parts, states, answers, 0, False)
        while stuck < count:
            self._solve(answers, stuck)
            stuck = _settle(*parts, states, answers, stuck, True)
        return answers.curtailment, answers.by_bus

    def _solve(self, answers: Answers, state: int) -> None:
        self.solved += 1
        found = self.lp.curtailment(self.dispatch.capacity, self.dispatch.load, self.topology.up)
        answers.curtailment[state] = found
        if found > answers.bound.sum() + 10 * TOLERANCE:
            binding, marginal, sheds = self.lp.basis()
            island = self.topology.island
            roots = island[self.network.start[binding]]
            for root in set(roots.tolist()):
                within = island[marginal] == root
                keep(self.bases, binding[roots == root], marginal[within], sheds[within])
        if len(answers.weight) and found > FAILURE_MW:
            answers.shed[:] = self.lp.split()


_threads = threading.local()


def screen_for(grid: Grid) -> Screen:
    """This thread's screen. A thread keeps one, for the grid that it last worked on."""
    if not hasattr(_threads, "screen") or _threads.screen.grid.identity != grid.identity:
        _threads.screen = Screen(grid)
    return _threads.screen


def _new_layout(grid: Grid) -> Layout:
    rng = np.random.default_rng(0)

    def keys(rows: np.ndarray) -> np.ndarray:
        kind = np.unique(rows, axis=0, return_inverse=True)[1].reshape(-1)
        return rng.integers(2**64, size=len(rows), dtype=np.uint64)[kind]

    unit_keys = keys(np.column_stack([grid.unit_bus, grid.capacity_mw]))
    return Layout(
        built=grid.built(0),
        installed=np.zeros(len(grid.buses)),
        plan_key=np.zeros(2, dtype=np.uint64),
        key=np.concatenate([unit_keys, keys(np.arange(len(grid.from_bus)))]),
        unit_bus=grid.unit_bus.astype(INDEX),
        capacity=grid.capacity_mw.astype(float),
        peak=grid.peak_mw.astype(float),
        curve=grid.curve.astype(INDEX),
        shares=np.array(grid.shares, dtype=float, order="C"),
        hour_key=keys(grid.shares),
        shed_order=grid.shed_order.astype(INDEX),
    )


def _new_memory(buses: int) -> Memory:
    splits = 2 ** max(REMEMBERED_SPLITS // buses, 1).bit_length() // 2
    keys = [np.zeros(size, dtype=np.uint64) for size in (REMEMBERED, REMEMBERED, splits)]
    return Memory(keys[0], np.zeros(REMEMBERED), keys[1], np.zeros(REMEMBERED), keys[2], np.zeros((splits, buses)))


@inlined
def _slot(keys: np.ndarray, key: np.uint64) -> np.uint64:
    return (key >> np.uint64(32)) & np.uint64(len(keys) - 1)


@inlined
def _rounded(megawatts: float) -> float:
    return np.rint(megawatts / GRAIN_MW) * GRAIN_MW


@inlined
def _set_state(
    network: Network,
    topology: Topology,
    dispatch: Dispatch,
    layout: Layout,
    down: np.ndarray,
    hour: int,
    key: np.uint64,
) -> None:
    units = len(layout.capacity)
    for bus in range(len(layout.peak)):
        dispatch.capacity[bus] = layout.installed[bus]
        dispatch.load[bus] = layout.peak[bus] * layout.shares[hour, layout.curve[bus]]
    for component in down:
        if component < units and layout.built[component]:
            bus = layout.unit_bus[component]
            dispatch.capacity[bus] = max(dispatch.capacity[bus] - layout.capacity[component], 0.0)
    if topology.key[0] != key:
        for branch in range(len(topology.up)):
            topology.up[branch] = layout.built[units + branch]
        for component in down:
            if component >= units:
                topology.up[component - units] = False
        topology.key[0] = key
        factor(network, topology)


@step
def _prove_island(
    network: Network,
    topology: Topology,
    dispatch: Dispatch,
    equations: Equations,
    bases: Bases,
    bound: np.ndarray,
    root: int,
    overloaded: int,
) -> bool:
    """Leave an optimal dispatch in one island, and the equations and ranges that all the optimal ones keep."""
    island, signature = topology.island, 0
    balance(equations, island, root)
    for bus in range(len(island)):
        if island[bus] == root:
            confine(dispatch, bus, 1.0 if bound[root] > 0 else 0.0)
    if overloaded < 0:
        return True
    hold(network, topology, equations, overloaded, dispatch.flow[overloaded])
    needed = 1
    for attempt in range(3):  # for the shortfall, then with the bases at hand, then with those of other topologies
        if attempt:
            signature |= suspects(equations)
            slot, higher = tightest(network, topology, dispatch, equations, bases, root, signature, attempt == 2)
            if higher < bound[root] + TOLERANCE:
                continue
            adopt(network, topology, dispatch, equations, bases, slot, root)
            bound[root], needed = higher, equations.count[0]
        if relieve(network, topology, dispatch, equations, root):
            shed = 0.0
            for bus in range(len(island)):
                shed += equations.rows[0, bus] * shed_at(dispatch, bus)
            equations.count[0] = needed
            return abs(shed - bound[root]) < TOLERANCE
    return False


@inlined
def _prove(
    network: Network,
    topology: Topology,
    dispatch: Dispatch,
    equations: Equations,
    bases: Bases,
    order: np.ndarray,
    answers: Answers,
) -> bool:
    """Try to fill `answers.shed` with a proof."""
    island, bound = topology.island, answers.bound
    share_out(island, dispatch)
    for bus in range(len(island)):
        bound[bus] = max(dispatch.deficit[bus] - dispatch.surplus[bus], 0.0)
    if network.limited:
        if not topology.flags[SOUND]:
            return False
        power_flow(network, topology, dispatch.injection, dispatch.flow)
    for root in range(len(island)):
        if dispatch.deficit[root] == 0:
            continue
        overloaded = worst_overload(network, topology, dispatch.flow, root) if network.limited else -1
        if overloaded < 0 and not (len(answers.weight) and bound[root] > 0):
            continue
        if not _prove_island(network, topology, dispatch, equations, bases, bound, root, overloaded):
            return False
        moved = len(answers.weight) > 0 and bound[root] > 0 and pin_in_order(dispatch, equations, order)
        if moved and not relieve(network, topology, dispatch, equations, root):
            return False
    for bus in range(len(island)):
        answers.shed[bus] = shed_at(dispatch, bus)
    return True


@lean_kernel
def _settle(
    network: Network,
    topology: Topology,
    dispatch: Dispatch,
    equations: Equations,
    bases: Bases,
    layout: Layout,
    memory: Memory,
    states: States,
    answers: Answers,
    start: int,
    solved: bool,
) -> int:
    """Settle states from `start`, which the LP may have `solved`. Stop at one that needs the LP, and give its number."""
    units, one_curve, splitting = len(layout.capacity), layout.shares.shape[1] == 1, len(answers.weight) > 0
    for state in range(start, len(states.hour)):
        down, hour = states.down[states.first[state] : states.last[state]], states.hour[state]
        units_key, branches_key = layout.plan_key[0], layout.plan_key[1]
        for component in down:
            gone = layout.key[component] if layout.built[component] else np.uint64(0)
            units_key -= gone if component < units else np.uint64(0)
            branches_key -= np.uint64(0) if component < units else gone
        parts_key = units_key + branches_key
        key = parts_key + layout.hour_key[hour]
        level, slot, split = _slot(memory.served_key, parts_key), _slot(memory.key, key), _slot(memory.split_key, key)

        # A dispatch that serves every load, scaled down, serves any smaller share of them.
        if one_curve and memory.served_key[level] == parts_key and layout.shares[hour, 0] <= memory.served[level]:
            answers.curtailment[state] = 0.0
            continue
        unsplit = splitting and memory.curtailment[slot] > FAILURE_MW and memory.split_key[split] != key
        if memory.key[slot] != key or unsplit:
            total = answers.curtailment[state]
            if state > start or not solved:
                _set_state(network, topology, dispatch, layout, down, hour, branches_key)
                if not _prove(network, topology, dispatch, equations, bases, layout.shed_order, answers):
                    return state
                total = 0.0
                for shed in answers.shed:
                    total += shed
            memory.key[slot], memory.curtailment[slot] = key, _rounded(total)
            if one_curve and memory.curtailment[slot] == 0:
                memory.served_key[level], memory.served[level] = parts_key, layout.shares[hour, 0]
            if splitting and memory.curtailment[slot] > FAILURE_MW:
                memory.split_key[split] = key
                for bus, shed in enumerate(answers.shed):
                    memory.split[split, bus] = _rounded(shed)
        answers.curtailment[state] = memory.curtailment[slot]
        if splitting and memory.curtailment[slot] > FAILURE_MW:
            for bus in range(len(answers.by_bus)):
                answers.by_bus[bus] += answers.weight[state] * memory.split[split, bus]
    return len(states.hour)

"""The curtailment of many states. A compiled screen settles those that it can prove, and HiGHS solves the rest.

Taking a branch out can help, so no state is judged by one with more or fewer outages.
"""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel
from .bases import Pool, keep_basis, keep_face, new_pool
from .dispatch import TOLERANCE, Dispatch, new_dispatch, shed_at
from .network import INDEX, Network, build_network, factor, records
from .proofs import prove
from .states import States

if TYPE_CHECKING:
    from .lp import CurtailmentLP

FAILURE_MW = 1e-4
GRAIN_MW = 2.0**-24  # curtailments are rounded to this, so that it hardly ever shows which proof settled them
REMEMBERED = 2**18  # states
REMEMBERED_SPLITS = 2**21  # states × buses

_threads = threading.local()


class Layout(NamedTuple):
    """The grid as one plan builds it. A set of components is known by the sum of their random keys."""

    components: Any
    buses: Any
    shares: np.ndarray
    hour_key: np.ndarray
    units: int
    units_key: np.uint64
    branches_key: np.uint64


class Memory(NamedTuple):
    """States already settled. Each has one slot, by its key, and takes it from whichever was there."""

    states: Any
    served: Any  # with one load curve: the highest share that a set of components was seen to serve
    split_key: np.ndarray
    split: np.ndarray


class Answers(NamedTuple):
    curtailment: np.ndarray
    order: np.ndarray  # in which buses are shed; empty if the split is not wanted
    weight: np.ndarray  # of each state in `by_bus`
    by_bus: np.ndarray


class Screen:
    """The caches and the LP of one thread."""

    def __init__(self, grid: Grid) -> None:
        buses = len(grid.buses)
        self.grid, self.network, self.dispatch = grid, build_network(grid), new_dispatch(buses)
        self.bases, self.faces = new_pool(buses), new_pool(buses)
        self.layout, self.memory = _new_layout(grid), _new_memory(buses)
        self.solved = 0  # states that needed the LP
        self.build(grid.built(0))

    @cached_property
    def lp(self) -> "CurtailmentLP":
        from .lp import CurtailmentLP  # many studies never need Pyomo

        return CurtailmentLP(self.grid)

    def build(self, built: np.ndarray) -> None:
        """Say which components exist. States may list others as down, to no effect."""
        grid, layout = self.grid, self.layout
        layout.components["built"] = built
        layout.buses["installed"] = np.bincount(grid.unit_bus, grid.capacity_mw * built[: grid.units], len(grid.buses))
        keys = layout.components["key"] * built
        start = layout.hour_key[0]  # an empty slot has the key 0, so an empty set must not
        self.layout = layout._replace(
            units_key=keys[: grid.units].sum(), branches_key=keys[grid.units :].sum(initial=start)
        )

    def curtailment(self, states: States) -> np.ndarray:
        """The least load, in MW, that each state must shed."""
        return self._answer(states, np.empty(0, dtype=INDEX), np.empty(0)).curtailment

    def split(self, states: States, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each state's curtailment, and the weighted sum of what each bus sheds in the states that fail."""
        answers = self._answer(states, self.grid.shed_order.astype(INDEX), weight)
        return answers.curtailment, answers.by_bus

    def _answer(self, states: States, order: np.ndarray, weight: np.ndarray) -> Answers:
        answers = Answers(np.empty(len(states.hour)), order, weight, np.zeros(len(order)))
        parts = self.network, self.dispatch, self.bases, self.faces, self.layout, self.memory, states, answers
        stuck = _settle(*parts, 0, -1.0)
        while stuck < len(states.hour):
            stuck = _settle(*parts, stuck, self._solve(splitting=len(order) > 0))
        return answers

    def _solve(self, splitting: bool) -> float:
        """Solve the state at hand, and keep what the screen lacked."""
        self.solved += 1
        buses, branches, island = self.dispatch.buses, self.network.branches, self.network.nodes["island"]
        total = self.lp.curtailment(buses["capacity"], buses["load"], branches["up"])
        if total <= (FAILURE_MW if splitting else buses["bound"].sum() + 10 * TOLERANCE):
            return total
        binding, marginal, sheds = self.lp.basis()
        roots, outages = island[branches["start"]], self.network.topology["outages"]
        if total > buses["bound"].sum() + 10 * TOLERANCE:
            for root in set(roots[binding].tolist()):
                within = island[marginal] == root
                keep_basis(self.bases, outages, binding[roots[binding] == root], marginal[within], sheds[within])
        if splitting:
            buses["shed"], flow, price = self.lp.split()
            for root in set(roots[flow != 0].tolist()):
                own = binding[roots[binding] == root]
                keep_face(self.faces, self.network.topology["key"], root, own, flow * (roots == root), price)
        return total


def screen_for(grid: Grid) -> Screen:
    """This thread's screen. A thread keeps one, for the grid that it last worked on."""
    if not hasattr(_threads, "screen") or _threads.screen.grid.identity != grid.identity:
        _threads.screen = Screen(grid)
    return _threads.screen


def _new_layout(grid: Grid) -> Layout:
    rng, branches = np.random.default_rng(0), len(grid.from_bus)

    def keys(rows: np.ndarray) -> np.ndarray:
        """Equal rows share their key: alike units at one bus, and hours with the same loads."""
        kind = np.unique(rows, axis=0, return_inverse=True)[1].reshape(-1)
        return rng.integers(2**64, size=len(rows), dtype=np.uint64)[kind]

    components = records(
        len(grid.names),
        key=np.r_[keys(np.c_[grid.unit_bus, grid.capacity_mw]), keys(np.arange(branches))],
        capacity=np.r_[grid.capacity_mw, np.zeros(branches)],
        bus=np.r_[grid.unit_bus, grid.from_bus].astype(INDEX),
        built=bool,
    )
    buses = records(len(grid.buses), installed=float, peak=grid.peak_mw, curve=grid.curve.astype(INDEX))
    shares, nothing = np.array(grid.shares, order="C"), np.uint64(0)
    return Layout(components, buses, shares, keys(shares), grid.units, nothing, nothing)


def _new_memory(buses: int) -> Memory:
    splits = 2 ** max(REMEMBERED_SPLITS // buses, 1).bit_length() // 2
    states, served = (records(REMEMBERED, key=np.uint64, value=float) for _ in range(2))
    return Memory(states, served, np.zeros(splits, dtype=np.uint64), np.zeros((splits, buses)))


@inlined
def _slot(key: np.uint64, slots: int) -> np.uint64:
    return (key >> np.uint64(32)) & np.uint64(slots - 1)


@inlined
def _rounded(megawatts: float) -> float:
    return np.rint(megawatts / GRAIN_MW) * GRAIN_MW


@inlined
def _keys(layout: Layout, down: np.ndarray) -> tuple[np.uint64, np.uint64]:
    """Of all the components that are up, and of the branches among them."""
    whole, branches = layout.units_key + layout.branches_key, layout.branches_key
    for index in down:
        gone = layout.components[index].key * np.uint64(layout.components[index].built)
        whole -= gone
        branches -= gone * np.uint64(index >= layout.units)
    return whole, branches


@inlined
def _set_buses(buses: Any, layout: Layout, down: np.ndarray, hour: int) -> None:
    for index, bus in enumerate(layout.buses):
        buses[index].capacity, buses[index].load = bus.installed, bus.peak * layout.shares[hour, bus.curve]
    for index in down:
        unit = layout.components[index]
        buses[unit.bus].capacity = max(buses[unit.bus].capacity - unit.built * unit.capacity, 0.0)


@inlined
def _set_branches(branches: Any, layout: Layout, down: np.ndarray) -> int:
    """Gives the signature of the branches that are down."""
    outages = 0
    for index, branch in enumerate(branches):
        branch.up = layout.components[layout.units + index].built
    for index in down:
        if index >= layout.units and branches[index - layout.units].up:
            branches[index - layout.units].up = False
            outages |= 1 << (index & 63)
    return outages


@lean_kernel
def _settle(
    network: Network,
    dispatch: Dispatch,
    bases: Pool,
    faces: Pool,
    layout: Layout,
    memory: Memory,
    states: States,
    answers: Answers,
    start: int,
    solved: float,
) -> int:
    """Settle states until one needs the LP, and give its number. Resume there with what the LP `solved`, else -1."""
    buses, one_curve, splitting = dispatch.buses, layout.shares.shape[1] == 1, len(answers.order) > 0
    for state in range(start, len(states.hour)):
        down, hour = states.down[states.first[state] : states.last[state]], states.hour[state]
        up_key, topology_key = _keys(layout, down)
        served = memory.served[_slot(up_key, REMEMBERED)]
        if one_curve and served.key == up_key and layout.shares[hour, 0] <= served.value:
            answers.curtailment[state] = 0.0  # a dispatch that serves all the load, scaled down, serves less
            continue

        key = up_key + layout.hour_key[hour]
        known, split = memory.states[_slot(key, REMEMBERED)], _slot(key, len(memory.split_key))
        if known.key != key or (splitting and known.value > FAILURE_MW and memory.split_key[split] != key):
            total = solved
            if state > start or solved < 0:
                _set_buses(buses, layout, down, hour)
                if network.topology.key != topology_key:
                    network.topology.outages = _set_branches(network.branches, layout, down)
                    network.topology.key = topology_key
                    factor(network)
                if not prove(network, dispatch, bases, faces, answers.order):
                    return state
                total = 0.0
                for bus in buses:
                    bus.shed = shed_at(bus)
                    total += bus.shed
            known.key, known.value = key, _rounded(total)
            if one_curve and known.value == 0:
                served.key, served.value = up_key, layout.shares[hour, 0]
            if splitting and known.value > FAILURE_MW:
                memory.split_key[split] = key
                for index, bus in enumerate(buses):
                    memory.split[split, index] = _rounded(bus.shed)

        answers.curtailment[state] = known.value
        if splitting and known.value > FAILURE_MW:
            for index in range(len(buses)):
                answers.by_bus[index] += answers.weight[state] * memory.split[split, index]
    return len(states.hour)

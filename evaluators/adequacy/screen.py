"""The curtailment of many states. A compiled screen settles those that it recalls or can prove, and HiGHS the rest.

Taking a branch out can help, so no state is judged by one with more or fewer outages.
"""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel, pasted
from .arrays import INDEX, Records, records
from .bases import keep_basis, keep_face
from .conditions import (
    PlannedGrid,
    add_stores,
    keys_without,
    new_planned_grid,
    set_branches,
    set_buses,
    system_reserve,
    to_grain,
    with_plan,
)
from .dispatch import TOLERANCE, shed_at
from .easy_states import easily_served, states_seldom_repeat
from .network import factor
from .proofs import Prover, new_prover, prove, proven_total
from .states import FAILURE_MW, States
from .storage import Storage, begin_hour, new_storage, next_trial, output_key

if TYPE_CHECKING:
    from .lp import CurtailmentLP

CACHED_STATES = 2**18
CACHED_SPLITS = 2**21  # states × buses
UNSOLVED = -1.0  # in place of a curtailment

_threads = threading.local()


class StateCache(NamedTuple):
    """States already settled. Each has one slot, by its key, and takes it from whichever was there."""

    curtailment: Records
    served_share: Records  # the highest share of the peak that a set of components was seen to serve in full
    split_key: np.ndarray
    split: np.ndarray  # slots × buses


class Answers(NamedTuple):
    """What is asked of each state, and room for the answers."""

    curtailment: np.ndarray
    is_served: np.ndarray  # known beforehand, with the stores idle
    output: np.ndarray  # states × stores
    finds_output: bool  # if not, it is given
    shed_order: np.ndarray  # empty if the split is not wanted
    by_bus: np.ndarray  # states × buses, for the split


class Screen:
    """The caches and the LP of one thread.

    Attributes:
        solved: How many states needed the LP.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.prover = new_prover(grid)
        self.storage = new_storage(grid)
        self.cache = _new_cache(len(grid.buses))
        self.planned = with_plan(new_planned_grid(grid), grid, grid.built(0))
        self.solved = 0
        self._tries_in_bulk = states_seldom_repeat(grid)

    @cached_property
    def lp(self) -> "CurtailmentLP":
        from .lp import CurtailmentLP  # many studies never need Pyomo

        return CurtailmentLP(self.grid)

    def build(self, built: np.ndarray) -> None:
        """Say which components exist. States may list others as down, to no effect."""
        if (built != self.planned.components["built"]).any():
            self.planned = with_plan(self.planned, self.grid, built)

    def curtailment(self, states: States) -> np.ndarray:
        """The least load, in MW, that each state must shed while the stores are idle."""
        return self._answer(states).curtailment

    def follow(self, states: States) -> tuple[np.ndarray, np.ndarray]:
        """Operate the stores through states that are whole passes through the curves, hour after hour.

        Returns:
            Each state's curtailment in MW, and states × stores: what each delivers, or if negative draws.
        """
        answers = self._answer(states, finds_output=len(self.grid.stores) > 0)
        return answers.curtailment, answers.output

    def split(self, states: States, output: np.ndarray | None = None) -> np.ndarray:
        """States × buses: the MW that each bus sheds by the priorities, given what the stores deliver."""
        delivered = None if output is None else np.maximum(output, 0)
        return self._answer(states, delivered, splitting=True).by_bus

    def _answer(
        self, states: States, output: np.ndarray | None = None, finds_output: bool = False, splitting: bool = False
    ) -> Answers:
        count = len(states.hour)
        shed_order = self.grid.shed_order.astype(INDEX) if splitting else np.empty(0, dtype=INDEX)
        in_bulk = self._tries_in_bulk and not splitting
        answers = Answers(
            curtailment=np.empty(count),
            is_served=easily_served(self.prover.network, self.planned, states) if in_bulk else np.zeros(count, bool),
            output=np.zeros((count, len(self.grid.stores))) if output is None else output,
            finds_output=finds_output,
            shed_order=shed_order,
            by_bus=np.zeros((count, len(shed_order))),
        )
        arrays = self.prover, self.planned, self.storage, self.cache, states, answers
        reached = _settle_states(*arrays, 0, UNSOLVED)
        while reached < count:
            reached = _settle_states(*arrays, reached, self._solve(splitting))
        return answers

    def _solve(self, splitting: bool) -> float:
        """Solve the capacities and loads at hand with the LP, and keep what the proofs lacked."""
        self.solved += 1
        network = self.prover.network
        controls = self.prover.dispatch.controls
        buses = controls[: len(self.grid.buses)]
        total = self.lp.curtailment(buses["capacity"], buses["load"], network.branches["up"])
        roots = network.roots[: network.topology["islands"]]
        bound_fell_short = total > buses["bound"][roots].sum() + 10 * TOLERANCE
        wants_split = splitting and total > FAILURE_MW
        if not (wants_split if splitting else bound_fell_short):
            return total

        basis = self.lp.basis()
        root_of_bus = network.nodes["island"]
        root_of_branch = root_of_bus[network.branches["start"]]
        links = np.flatnonzero(controls["is_link"])

        def binding_in(root: int) -> np.ndarray:
            return basis.binding[root_of_branch[basis.binding] == root]

        if bound_fell_short:
            for root in set(root_of_branch[basis.binding].tolist()):
                inside = root_of_bus[basis.marginal] == root
                marginal = np.concatenate([basis.marginal[inside], links])
                prices = np.concatenate([basis.sheds[inside], np.zeros(len(links))])
                keep_basis(self.prover.bases, network.topology["outages"], binding_in(root), marginal, prices)
        if wants_split:
            split = self.lp.split()
            buses["shed"] = split.shed
            for root in set(root_of_branch[split.direction != 0].tolist()):
                direction = split.direction * (root_of_branch == root)
                keep_face(self.prover.faces, network.topology["key"], root, binding_in(root), direction, split.price)
        return total


def screen_for(grid: Grid) -> Screen:
    """This thread's screen. A thread keeps one, for the grid that it last worked on."""
    if not hasattr(_threads, "screen") or _threads.screen.grid.identity != grid.identity:
        _threads.screen = Screen(grid)
    return _threads.screen


def _new_cache(buses: int) -> StateCache:
    splits = 2 ** max(CACHED_SPLITS // buses, 1).bit_length() // 2  # a power of two, as `_slot` needs
    return StateCache(
        curtailment=records(CACHED_STATES, key=np.uint64, value=float),
        served_share=records(CACHED_STATES, key=np.uint64, value=float),
        split_key=np.zeros(splits, dtype=np.uint64),
        split=np.zeros((splits, buses)),
    )


@inlined
def _slot(key: np.uint64, slots: int) -> np.uint64:
    return (key >> np.uint64(32)) & np.uint64(slots - 1)


@lean_kernel
def _settle_states(
    prover: Prover,
    planned: PlannedGrid,
    storage: Storage,
    cache: StateCache,
    states: States,
    answers: Answers,
    start: int,
    from_lp: float,
) -> int:
    """Settle states until one needs the LP, and give its number. Resume there with the curtailment `from_lp`."""
    can_skip = answers.output.shape[1] == 0 and len(answers.shed_order) == 0 and not planned.is_copper_plate
    state = start
    while True:
        if can_skip:
            state = _recall_from(state, planned, cache, states, answers)
        if state == len(states.hour):
            return state
        down = states.down[states.first[state] : states.last[state]]
        hour = states.hour[state]
        if answers.finds_output and from_lp == UNSOLVED:
            begin_hour(storage, planned, down, hour)
        trying = True
        while trying:
            shed = _curtailment(prover, planned, storage.stores, cache, answers, state, down, hour, from_lp)
            if shed == UNSOLVED:
                return state
            from_lp = UNSOLVED
            trying = answers.finds_output and next_trial(storage, answers.output[state], shed)
        answers.curtailment[state] = storage.search.curtailment if answers.finds_output else shed
        state += 1


@inlined
def _serves_more(planned: PlannedGrid, cache: StateCache, up_key: np.uint64, hour: int) -> bool:
    """Whether the same components served a heavier hour. Their dispatch, scaled down, then serves this one."""
    served = cache.served_share[_slot(up_key, CACHED_STATES)]
    return planned.hours_differ_in_scale_only and served.key == up_key and planned.load_shares[hour, 0] <= served.value


@inlined
def _recall_from(start: int, planned: PlannedGrid, cache: StateCache, states: States, answers: Answers) -> int:
    """Answer states from the cache until one is not there, and give its number. A loop this small is the quickest."""
    curtailment = answers.curtailment
    for state in range(start, len(curtailment)):
        hour = states.hour[state]
        up_key, _ = keys_without(planned, states.down[states.first[state] : states.last[state]])
        if answers.is_served[state] or _serves_more(planned, cache, up_key, hour):
            curtailment[state] = 0.0
            continue
        key = up_key + planned.hours[hour].key
        known = cache.curtailment[_slot(key, CACHED_STATES)]
        if known.key != key:
            return state
        curtailment[state] = known.value
    return len(curtailment)


@pasted
def _curtailment(
    prover: Prover,
    planned: PlannedGrid,
    stores: Records,
    cache: StateCache,
    answers: Answers,
    state: int,
    down: np.ndarray,
    hour: int,
    from_lp: float,
) -> float:
    """One state's curtailment with the stores' output as it stands, or `UNSOLVED`. It also writes any split."""
    output = answers.output[state]
    splitting = len(answers.shed_order) > 0
    if planned.is_copper_plate and not splitting:
        return to_grain(max(-system_reserve(planned, down, hour, output), 0.0))

    up_key, topology_key = keys_without(planned, down)
    stores_key = output_key(stores, output)
    if stores_key == 0 and (answers.is_served[state] or _serves_more(planned, cache, up_key, hour)):
        return 0.0

    key = up_key + planned.hours[hour].key + stores_key
    known = cache.curtailment[_slot(key, CACHED_STATES)]
    split_slot = _slot(key, len(cache.split_key))
    lacks_split = splitting and known.value > FAILURE_MW and cache.split_key[split_slot] != key
    if known.key != key or lacks_split:
        network = prover.network
        controls = prover.dispatch.controls
        total = from_lp
        if from_lp == UNSOLVED:
            set_buses(controls, planned, down, hour)
            add_stores(controls, stores, output)
            if network.topology.key != topology_key:
                network.topology.key = topology_key
                network.topology.outages = set_branches(network.branches, planned, down)
                factor(network)
            if not prove(prover, hour, answers.shed_order):
                return UNSOLVED
            total = proven_total(prover)
            for bus in range(len(answers.shed_order)):
                controls[bus].shed = shed_at(controls[bus])
        known.key = key
        known.value = to_grain(total)
        if planned.hours_differ_in_scale_only and stores_key == 0 and known.value == 0:
            served = cache.served_share[_slot(up_key, CACHED_STATES)]
            served.key = up_key
            served.value = planned.load_shares[hour, 0]
        if splitting and known.value > FAILURE_MW:
            cache.split_key[split_slot] = key
            for bus in range(len(answers.shed_order)):
                cache.split[split_slot, bus] = to_grain(controls[bus].shed)

    if splitting and known.value > FAILURE_MW:
        for bus in range(len(answers.shed_order)):
            answers.by_bus[state, bus] = cache.split[split_slot, bus]
    return known.value

"""Looking for a dispatch within all limits. The search may give up; what it finds has been checked by a power flow.

The worst overloaded branch is held at its rating, which adds its PTDF row to the equations R p = t of the injections
p. The least move that meets them, with each control weighted by the width W of its range, is

    Δp = W Rᵀ y,  where  (R W Rᵀ) y = t − R p.
"""

import numpy as np

from ..kernels import inlined, step
from .arrays import Record, Records
from .dispatch import MOST_HELD, TOLERANCE, Dispatch, shed_at
from .network import Network, power_flow, ptdf_row

NO_BRANCH = -1
MOST_MOVES = 24  # to meet one set of equations
MOST_IDLE_MOVES = 2  # that brought no control to the end of its range: the equations then have no solution
DEPENDENT = 1e-11  # an equation of which no more is left, once the earlier ones are taken out of it, is rounding
NEGLIGIBLE = 1e-16  # and so is one this small beside the balance


@step
def hold_at_rating(network: Network, rows: np.ndarray, equations: Record, branch: int, direction: float) -> None:
    """Add the equation of a branch whose flow is its rating, with the sign of `direction`."""
    ptdf_row(network, branch, rows[equations.count])
    equations.branch[equations.count] = branch
    equations.target[equations.count] = np.copysign(network.branches[branch].rating, direction)
    equations.count += 1


@step
def solve_normal_equations(rows: np.ndarray, equations: Record, controls: Records, chosen: np.ndarray) -> int:
    """Solve (R W Rᵀ) y = `vector` in place, over the chosen controls. Dependent rows are left out. Gives the rank.

    It is Cholesky's method without roots. `gram` gets 1 / D on its diagonal, L below it and L D above.
    """
    gram = equations.gram
    vector = equations.vector
    rank = 0
    for row in range(equations.count):
        for column in range(row + 1):
            product = 0.0
            for index in chosen:
                product += controls[index].weight * rows[row, index] * rows[column, index]
            left = product
            for earlier in range(column):
                left -= gram[earlier, row] * gram[column, earlier]
            if column < row:
                gram[column, row] = left
                gram[row, column] = left * gram[column, column]
                vector[row] -= gram[row, column] * vector[column]
            elif left > DEPENDENT * product and (row == 0 or left * gram[0, 0] > NEGLIGIBLE):
                gram[row, row] = 1 / left
                rank += 1
            else:
                gram[row, row] = 0.0
    for row in range(equations.count - 1, -1, -1):
        vector[row] *= gram[row, row]
        for later in range(row + 1, equations.count):
            vector[row] -= gram[later, row] * vector[later]
    return rank


@inlined
def _list_free(dispatch: Dispatch) -> int:
    """List the island's controls that have room to move, weight them by that room, and count them."""
    count = 0
    for index, control in enumerate(dispatch.controls):
        # A link of another island has no part in any row, and so never moves.
        control.weight = (control.high - control.low) * (dispatch.rows[0, index] + control.is_link)
        dispatch.free[count] = index
        count += control.weight > 0
    return count


@inlined
def _worst_residual(rows: np.ndarray, equations: Record, controls: Records) -> float:
    """Put t − R p in `vector`, and give its largest element."""
    worst = 0.0
    for row in range(equations.count):
        residual = equations.target[row]
        for index, control in enumerate(controls):
            residual -= rows[row, index] * control.injection
        equations.vector[row] = residual
        worst = max(worst, abs(residual))
    return worst


@step
def _meet_equations(dispatch: Dispatch) -> bool:
    """Move the controls by least squares. One that reaches the end of its range stays there, and the rest go on."""
    controls, free, rows, equations = dispatch
    count = _list_free(dispatch)
    idle_moves = 0
    for _ in range(MOST_MOVES):
        if _worst_residual(rows, equations, controls) < TOLERANCE / 100:
            return True
        if idle_moves == MOST_IDLE_MOVES:
            return False
        solve_normal_equations(rows, equations, controls, free[:count])
        still_free = 0
        for index in free[:count]:
            control = controls[index]
            push = 0.0
            for row in range(equations.count):
                push += equations.vector[row] * rows[row, index]
            wanted = control.injection + control.weight * push
            control.injection = min(max(wanted, control.low), control.high)
            free[still_free] = index
            still_free += control.injection == wanted
        idle_moves += still_free == count
        count = still_free
    return False


@inlined
def worst_overload(branches: Records, nodes: Records, root: int) -> int:
    """The branch that is furthest over its rating in an island, or `NO_BRANCH`."""
    worst = NO_BRANCH
    most = TOLERANCE
    for index, branch in enumerate(branches):
        excess = abs(branch.flow) - branch.rating
        if excess > most and nodes[branch.start].island == root:
            worst = index
            most = excess
    return worst


@step
def redispatch(network: Network, dispatch: Dispatch, root: int) -> bool:
    """Meet the equations, and hold one overloaded branch after another at its rating. True once none is left."""
    while _meet_equations(dispatch):
        if not network.topology.has_ratings:
            return True
        power_flow(network.branches, network.ties, network.links, network.nodes, network.entries, dispatch.controls)
        branch = worst_overload(network.branches, network.nodes, root)
        if branch == NO_BRANCH:
            return True
        if dispatch.equations.count > MOST_HELD:
            break
        hold_at_rating(network, dispatch.rows, dispatch.equations, branch, network.branches[branch].flow)
    return False


@inlined
def _may_shed(bus: Record) -> bool:
    """Whether a free bus has the price of 1, at which it may shed any part of its load."""
    return bus.weight > 0 and bus.low == bus.margin


@inlined
def shed_in_order(dispatch: Dispatch, shed_order: np.ndarray) -> bool:
    """Move the curtailment of an optimal dispatch to the first buses that could take it at no more cost.

    False if there was no choice. Otherwise the split is the one that the priorities ask for, if a redispatch fits it.
    """
    controls, free, rows, equations = dispatch
    count = _list_free(dispatch)
    choices = 0
    to_place = 0.0
    for index in free[:count]:
        if _may_shed(controls[index]):
            choices += 1
            to_place += shed_at(controls[index])
    if choices < 2 or solve_normal_equations(rows, equations, controls, free[:count]) == count:
        return False
    for index in shed_order:
        bus = controls[index]
        if _may_shed(bus):
            shed = min(to_place, bus.load)
            bus.low = bus.high = bus.injection = bus.margin + shed
            to_place -= shed
    return True

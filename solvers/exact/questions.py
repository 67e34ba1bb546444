"""The table of each question's proof. Each is imported on first use. Adequacy has none."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...problems.base import PlanningProblem
from ...systems.errors import InputError
from .proof import Proof
from .scaling import merged_at_highest_scale, merged_at_mean_scale


def _spares() -> Proof[Any]:
    from .spares import merged, obstacle, quick, solve

    return Proof(solve, obstacle, quick, merged=merged)


def _devices() -> Proof[Any]:
    from .breaches import with_breach_chance
    from .devices import bound, front_by_feeders, obstacle, quick, solve

    proof = Proof(
        solve, obstacle, quick, bound=bound, merged=merged_at_highest_scale, front=front_by_feeders, heeds_gap=True
    )
    return with_breach_chance(proof)


def _maintenance() -> Proof[Any]:
    from .breaches import with_breach_chance
    from .maintenance import obstacle, quick, solve
    from .maintenance.breaches import chance_out_of_reach, plans_under_tangents

    merged = partial(merged_at_mean_scale, linear_indices=("saifi", "saidi"))
    linear = Proof(solve, obstacle, quick, out_of_reach=chance_out_of_reach, merged=merged)
    return with_breach_chance(linear, plans_under_tangents)


QUESTION_PROOFS: dict[str, Callable[[], Proof[Any]]] = {
    "spares": _spares,
    "devices": _devices,
    "maintenance": _maintenance,
}


def proof_for(problem: PlanningProblem) -> Proof[Any] | None:
    """The problem's `own_proof`, or else that of its built-in question, if there is one."""
    if problem.own_proof is not None:
        if not isinstance(problem.own_proof, Proof):
            raise InputError(f"own_proof of {problem.question} must be a relplan.solvers.Proof.")
        return problem.own_proof
    if problem.question in QUESTION_PROOFS:
        return QUESTION_PROOFS[problem.question]()
    return None

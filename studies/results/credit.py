"""`Credit`: the result of a plan, with its capacity credit."""

from dataclasses import dataclass

from ...problems.base import Plan, PlanningProblem
from .result import Result
from .verdict import evaluation


@dataclass(eq=False, repr=False)
class Credit(Result):
    """A plan's figures beside those of doing nothing, which are its `baseline`, and its capacity credit.

    Attributes:
        elcc_mw: The effective load-carrying capability: the load that can be added in every hour before EENS with the
            plan is back at EENS without it. None if no load is shed without the plan. A sampled one has its standard
            error in `standard_errors["elcc_mw"]`.
    """

    elcc_mw: float | None = None

    def __repr__(self) -> str:
        return f"<Credit: elcc_mw={self.elcc_mw}>"


def credited(problem: PlanningProblem, plan: Plan) -> Credit:
    """Find a plan's capacity credit, and score the system with the plan and without it."""
    credit = problem.capacity_credit(plan)
    result = Credit(**vars(evaluation(problem, plan)), elcc_mw=credit.elcc_mw)
    without = evaluation(problem, {})
    result.baseline = {"plan": without.plan, "metrics": without.metrics, "standard_errors": without.standard_errors}
    result.warnings += credit.warnings
    result.facts["elcc_mw"] = credit.elcc_mw  # for the report, which may be made from the file as a plain result
    if credit.samples:
        result.standard_errors["elcc_mw"] = credit.standard_error
        result.run["credit_samples"] = credit.samples
    return result

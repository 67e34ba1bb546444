"""Each question as a pymoo problem: encoding, options, prices, objectives and limits."""

from .assessment import Assessment
from .base import PlanningProblem
from .metrics import Metric, ResultColumn
from .sampled import Sample, SampledProblem
from .spec import Spec

__all__ = ["Assessment", "Metric", "PlanningProblem", "ResultColumn", "Sample", "SampledProblem", "Spec"]

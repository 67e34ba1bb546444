"""Each question as a pymoo problem: encoding, options, prices, objectives and limits."""

from .base import Assessment, PlanningProblem
from .metrics import Metric, ResultColumn
from .sampled import Sample, SampledProblem
from .spec import Spec

__all__ = ["Assessment", "Metric", "PlanningProblem", "ResultColumn", "Sample", "SampledProblem", "Spec"]

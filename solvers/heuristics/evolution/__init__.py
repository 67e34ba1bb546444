"""`EvolutionStrategy`: a (μ + λ) strategy, in its published form, a tuned one, and one for fronts."""

from typing import Literal

from ....systems.settings import Positive, PositiveCount, Settings
from ..forms import Share, Size
from ..scored import HypervolumeRanking, Ranking
from ..search import Request, Search
from .front import FrontStrategy
from .published import PublishedStrategy
from .tuned import TunedStrategy


class EvolutionStrategy(Search):
    """Each generation, μ parents and their λ mutated offspring compete, and the best distinct plans go on.

    It takes the fields of `Parameters` as keywords, beside those of `Search`.
    """

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is the published form: random starts, Gaussian noise alone, and its own stop."""
        parents: Size = 24
        """μ. For a front, by default 100."""
        offspring: Size = 96
        """λ."""
        sigma: Positive | None = None
        """The deviation of the Gaussian noise. By default, what changes about two genes of a plan."""
        moves: Share = 0.85
        """The share of offspring that get the question's own moves instead of noise."""
        crossover: Share = 0.4
        """The share of offspring that come from two parents."""
        generations: PositiveCount | None = None
        """The most generations, when there is no budget."""
        patience: PositiveCount | None = None
        """Generations with the same best plan that end a run. By default it grows with the number of genes."""

    PAPER = {  # noqa: RUF012
        "parents": 40,
        "offspring": 40,
        "sigma": 0.4,
        "moves": 0,
        "crossover": 0,
        "generations": 50,
        "patience": 10,
    }

    def begin(self) -> Request | None:
        """The first request of the form that the preset and the problem call for."""
        if self.parameters.preset == "paper":
            return PublishedStrategy(self).begin()
        if self.problem.n_obj > 1:
            return FrontStrategy(self).begin()
        return TunedStrategy(self).begin()

    def _default_ranking(self) -> Ranking:
        return HypervolumeRanking() if self.problem.n_obj > 1 else Ranking()

"""`DepthFirstAnnealing`: depth-first search with simulated annealing, as published, tuned, and for fronts."""

from typing import Annotated, Literal

from pydantic import Field

from ....systems.settings import Amount, Positive, PositiveCount, Settings
from ..forms import Size
from ..search import Request, Search
from .front import FrontAnnealing
from .published import PublishedAnnealing
from .tuned import TunedAnnealing


class DepthFirstAnnealing(Search):
    """Construct a plan, improve it depth first, then anneal with one local and one wide move at each step.

    It takes the fields of `Parameters` as keywords, beside those of `Search`.

    Attributes:
        temperature: That of the annealing, in the objective's unit, for a callback to read.
    """

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is the published form: a construction by rank, changes to ranked pairs, and a threshold to accept."""
        construction: str = "best"
        """For `paper`, which of the question's rankings by benefit to cost builds the first plan. `best` tries each."""
        children: Size = 96
        """The changes tried at each node of the depth-first search."""
        dead_ends: PositiveCount = 3
        """Nodes in a row that give no new best plan, which end the depth-first search."""
        chains: Annotated[PositiveCount, Field(ge=2, le=100_000)] = 64
        """For `tuned`, the plans that anneal side by side."""
        temperature: Positive = 0.5
        """The first temperature. In `paper` it is in the objective's units, in `tuned` a share of a typical loss."""
        cooling: Annotated[Positive, Field(lt=1)] = 0.7
        """The factor on the temperature: in `paper` at each worse plan accepted, in `tuned` at each step."""
        threshold: Annotated[Amount, Field(ge=0.5, le=1)] = 0.6
        """For `paper`: a plan worse by Δ is accepted if 1 / (1 + exp(−Δ / T)) is at most this."""
        iterations: PositiveCount | None = None
        """The most steps of annealing, when there is no budget."""
        refusals: PositiveCount = 1_000
        """For `paper`, the refusals in a row that end a run."""
        patience: PositiveCount | None = None
        """Steps without a new best plan that end a run. By default it grows with the number of genes."""

    # The paper gives the temperature and the cooling. The counts are our choice, and so is the threshold.
    PAPER = {  # noqa: RUF012
        "children": 190,
        "dead_ends": 20,
        "temperature": 1,
        "cooling": 0.95,
        "iterations": 10_000,
        "patience": 2_000,
    }

    temperature = 0.0

    def begin(self) -> Request | None:
        """The first request of the form that the preset and the problem call for."""
        if self.parameters.preset == "paper":
            return PublishedAnnealing(self).begin()
        if self.problem.n_obj > 1:
            return FrontAnnealing(self).begin()
        return TunedAnnealing(self).begin()

"""`ClonalSelection`: an artificial immune system, in its published form, a tuned one, and one for fronts."""

from typing import Annotated, Literal

from pydantic import Field

from ....systems.settings import Amount, Positive, PositiveCount, Settings
from ..forms import Share, Size
from ..search import Request, Search
from .front import FrontClonal
from .published import PublishedClonal
from .tuned import TunedClonal


class ClonalSelection(Search):
    """Good plans (antibodies) are cloned, the better ones more often, and the clones mutate, the better ones less.

    It takes the fields of `Parameters` as keywords, beside those of `Search`.
    """

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is CLONR, the published clonal selection for feeders: random starts and blind mutation."""
        population: Size | None = 4
        """The number of antibodies. With `paper`, the number of genes. For a front, by default 32 are cloned."""
        selected: Annotated[Share, Field(gt=0)] = 1.0
        """The share of the population that is cloned."""
        clones: Annotated[Positive, Field(ge=1, le=10_000)] = 48
        """β: an antibody has this many clones, times its affinity on a scale from 0 to 1."""
        damping: Amount = 1.2
        """h: a clone mutates with the chance exp(−h × affinity). Tuned, that is the chance of each further move."""
        stalled_damping: Amount = 0.5
        """h while the best has stood for five generations, or under half of the antibodies are distinct."""
        genes: PositiveCount = 2
        """With `paper`, the genes that a mutation changes."""
        edited: Share = 0.5
        """The share of the population that is renewed in a generation. Tuned, only lines past their lifespan are."""
        lifespan: PositiveCount = 14
        """Generations without a gain, after which a tuned line may be renewed."""
        generations: PositiveCount | None = None
        """The most generations, when there is no budget."""
        patience: PositiveCount | None = None
        """Generations without a better plan that end a run. By default it grows with the number of genes."""

    PAPER = {  # noqa: RUF012
        "population": None,
        "selected": 0.06,
        "clones": 20,
        "damping": 1.0,
        "stalled_damping": 0.2,
        "edited": 0.03,
        "generations": 100,
        "patience": 20,
    }

    def begin(self) -> Request | None:
        """The first request of the form that the preset and the problem call for."""
        if self.parameters.preset == "paper":
            return PublishedClonal(self).begin()
        if self.problem.n_obj > 1:
            return FrontClonal(self).begin()
        return TunedClonal(self).begin()

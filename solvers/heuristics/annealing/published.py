"""BPS, the depth-first search with simulated annealing, as published.

Bacalhau, Lyra and Cavellucci, "Buscas em espaços de estados para alocação ótima de recursos de manutenção em redes de
distribuição de energia elétrica", section 4:

1. Construct a plan: raise genes in order of benefit to cost until it is feasible (4.1).
2. Search depth first, over changes to pairs of genes picked by that ranking (4.2).
3. Anneal: draw a local and a wide move, and keep the better. A worse plan is accepted by a threshold (4.3).

The ranking is the question's, from `Operators.rankings`. Where there is none, the search starts from doing nothing
and its pairs are random. The paper does not detail its moves: here a local move changes one of the pairs, and a wide
one a few genes anywhere.
"""

import math
from itertools import combinations

import numpy as np

from ....systems.errors import Fault, InputError, suggest
from ....systems.messages import Message, no_effect
from ..forms import PublishedForm
from ..scored import Scored
from ..search import Request
from .depth_first import DepthFirstSearch

PROBES = 32  # plans of a construction that are scored together
PAIR = 2
WIDE_MOVE_GENES = 1, 6  # from, and up to but not including


class PublishedAnnealing(PublishedForm):
    """One run of the published form.

    Attributes:
        ranked_genes: From the most benefit for their cost to the least, by the ranking that built the best plan.
        current: The plan that the annealing stands on.
    """

    ranked_genes: np.ndarray | None = None

    def begin(self) -> Request | None:
        self.merits = self._chosen_rankings()  # those not yet tried
        self.constructed: Scored | None = None
        if not self.merits:
            return Request(self.idle_plan(), self._search_depth_first)
        return self._construct_by_next_ranking()

    # Construction

    def _chosen_rankings(self) -> list[np.ndarray]:
        rankings = self.search.operators.rankings()
        name = self.settings.construction
        if name == "best":
            return list(rankings.values())
        if not rankings:
            reason = Message("This search has no ranking of the genes by benefit to cost.")
            self.search.run_warnings.append(no_effect("solver.construction", reason))
            return []
        if name not in rankings:
            cure = f"is not a ranking of this question. {suggest(name, ['best', *rankings])}"
            raise InputError(Fault(cure, key="solver.construction", value=name))
        return [rankings[name]]

    def _construct_by_next_ranking(self) -> Request:
        self.merit = self.merits.pop(0)
        # A plan raises the genes whose merit reaches a level, so that genes of equal merit enter together.
        falling_merits = np.unique(self.merit[self.merit > 0])[::-1]
        self.levels = np.concatenate([[np.inf], falling_merits])
        return self._probe_levels()

    def _probe_levels(self) -> Request:
        """Closing in on the first feasible level gives the paper's plan, without trying each level in turn."""
        self.probes = np.unique(np.linspace(0, len(self.levels) - 1, PROBES).astype(int))
        is_raised = self.merit >= self.levels[self.probes, None]
        return Request(np.where(is_raised, self.operators.xu, self.operators.xl), self._close_in)

    def _close_in(self, plans: Scored) -> Request | None:
        """Probe again between the last level that fails and the first that is feasible, until none lies between."""
        first_feasible = int(plans.CV.argmin())
        if first_feasible > 0 and len(self.probes) < len(self.levels):
            self.levels = self.levels[self.probes[first_feasible - 1] + 1 : self.probes[first_feasible] + 1]
            return self._probe_levels()
        plan = plans[[first_feasible]]
        if self.constructed is None or plan.beats(self.constructed)[0]:
            self.constructed = plan
            self.ranked_genes = np.argsort(-self.merit, kind="stable")
        return self._construct_by_next_ranking() if self.merits else self._search_depth_first(self.constructed)

    # Depth-first search

    def _search_depth_first(self, root: Scored) -> Request | None:
        if len(self.search.starting_plans):
            root = self.search.best
        return DepthFirstSearch(root, self._children, self.settings.dead_ends, self._start_annealing).open_next_node()

    def _children(self, x: np.ndarray) -> np.ndarray:
        if self.ranked_genes is None:
            copies = np.tile(x, (self.search.affordable(self.settings.children), 1))
            return self.operators.repair(self.mutated(copies, PAIR), self.rng)
        return self._flipped(x, self._pairs_at_the_margin(x, self.ranked_genes))

    def _pairs_at_the_margin(self, x: np.ndarray, ranked_genes: np.ndarray) -> np.ndarray:
        """Every pair among the worst genes that are raised and the best that are not, as pairs × 2."""
        size = int(0.5 + math.sqrt(0.25 + 2 * self.settings.children))  # solves size (size − 1) / 2 = children
        is_raised = x[ranked_genes] > self.operators.xl[ranked_genes]
        worst_raised = ranked_genes[is_raised][::-1][: size // 2]
        best_not_raised = ranked_genes[~is_raised][: size - size // 2]
        margin = np.concatenate([worst_raised, best_not_raised]).tolist()
        return np.array(list(combinations(margin, PAIR)) or [margin * PAIR])

    def _flipped(self, x: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """For each pair, a copy of `x` in which a raised gene of the pair is lowered, and a low one raised."""
        X = np.tile(x, (len(pairs), 1))
        low = self.operators.xl[pairs]
        high = self.operators.xu[pairs]
        np.put_along_axis(X, pairs, np.where(x[pairs] > low, low, high), axis=1)
        return X

    # Annealing

    def _start_annealing(self, plan: Scored) -> Request | None:
        self.current = self.best = plan
        self.temperature = self.settings.temperature
        self.steps = 0
        self.refusals = 0  # in a row
        self.steps_without_gain = 0
        return self._draw_moves()

    def _draw_moves(self) -> Request | None:
        """Ask for the scores of a local and a wide move, or end the run."""
        settings = self.settings
        rng = self.rng
        self.search.population = self.current
        self.search.temperature = self.temperature
        has_ended = (
            self.steps == settings.iterations
            or self.refusals == settings.refusals
            or self.steps_without_gain == settings.patience
        )
        if has_ended and not self.search.budgeted:
            return None
        x = self.current.X[0]
        if self.ranked_genes is None:
            local = self.mutated(self.current.X, PAIR)
        else:
            local = self._flipped(x, rng.choice(self._pairs_at_the_margin(x, self.ranked_genes), 1))
        wide = self.mutated(self.current.X, int(rng.integers(*WIDE_MOVE_GENES)))
        return Request(self.operators.repair(np.concatenate([local, wide]), rng), self._accept_or_refuse)

    def _accept_or_refuse(self, moves: Scored) -> Request | None:
        """Step to the better move if it improves or is tolerated. Only a tolerated one cools the temperature."""
        candidate = moves.best()
        self.steps += 1
        is_better = candidate.beats(self.current)[0]
        is_tolerated = self.current.beats(candidate)[0] and self._tolerates(candidate)
        if is_tolerated:
            self.temperature *= self.settings.cooling  # Eq. 11
        if is_better or is_tolerated:
            self.current = candidate
            self.refusals = 0
        else:
            self.refusals += 1
        if self.current.beats(self.best)[0]:
            self.best = self.current
            self.steps_without_gain = 0
        else:
            self.steps_without_gain += 1
        return self._draw_moves()

    def _tolerates(self, worse: Scored) -> bool:
        """Eq. 8: a plan worse by Δ is accepted if 1 / (1 + exp(−Δ / T)) is at most the threshold."""
        if worse.CV[0] != self.current.CV[0]:
            return False
        loss = worse.F[0] - self.current.F[0]
        return bool(1 / (1 + np.exp(-loss / self.temperature)) <= self.settings.threshold)

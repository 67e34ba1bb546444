"""Depth-first search with simulated annealing, the BPS of Bacalhau, Lyra and Cavellucci, and a tuned form of it."""

from collections.abc import Generator
from itertools import count
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...systems.settings import Amount, Positive, PositiveCount, Settings
from .cache import fingerprints
from .search import Scored, Search, Steps

Stage = Generator[np.ndarray, Scored, Scored]  # a part of the search, which gives back the best plan that it found

PROBES = 32  # plans of a construction that are scored together
COLD = 0.05  # the share of its first temperature at which a cycle ends
FROZEN = 0.65  # it ends early when less than this share of the moves lead to new plans
HOTTEST = {False: 4, True: 256}  # in typical losses, after a whole cycle and after one that froze


class DepthFirstAnnealing(Search):
    """Construct a plan, improve it depth first, then anneal with one local and one wide move at each step."""

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is the published form: CB1 or CB2, changes to ranked pairs, one chain, and a threshold to accept."""
        construction: Literal["best", "cb1", "cb2"] = "best"
        """For `paper`, the ranking that builds the first plan. `best` tries each and keeps the better plan."""
        children: Annotated[PositiveCount, Field(le=100_000)] = 96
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

    ranking: np.ndarray | None = None  # genes, from the most benefit for their cost to the least
    losses = np.empty(0)  # by how much the latest children were worse than their parent

    def search(self) -> Steps:
        if self.parameters.preset == "paper":
            start = yield from self._construct_by_ranking()
            yield from self._anneal_by_threshold((yield from self._depth_first(start)))
        else:
            start = yield self.operators.construct(self.random_state)
            yield from self._anneal_in_cycles(start + (yield from self._depth_first(start.best())))

    # Construction

    def _construct_by_ranking(self) -> Stage:
        """Raise genes in order of benefit to cost until the plan is feasible, or else use the problem's own plan."""
        best: Scored | None = None
        for name, merit in self.operators.rankings().items():
            if self.parameters.construction in ("best", name):
                plan = yield from self._first_feasible(merit)
                if best is None or plan.beats(best)[0]:
                    best, self.ranking = plan, np.argsort(-merit, kind="stable")
        return best or (yield self.operators.construct(self.random_state)).best()

    def _first_feasible(self, merit: np.ndarray) -> Stage:
        """Genes of equal merit enter together. The search closes in on the place, instead of trying each in turn."""
        levels = np.r_[np.inf, np.unique(merit[merit > 0])[::-1]]
        while True:
            probes = np.unique(np.linspace(0, len(levels) - 1, PROBES).astype(int))
            plans = yield np.where(merit >= levels[probes, None], self.operators.xu, self.operators.xl)
            first = int(plans.CV.argmin())
            if len(probes) == len(levels) or first == 0:
                return plans[[first]]
            levels = levels[probes[first - 1] + 1 : probes[first] + 1]

    # Depth-first search

    def _depth_first(self, root: Scored) -> Stage:
        """Go on from the best child that improves on its parent. Where there is none, back up along the stack."""
        stack, visited, best, dead_ends = [root], set(), root, 0
        while stack and dead_ends < self.parameters.dead_ends:
            node = stack.pop()
            if (key := int(fingerprints(node.X)[0])) in visited:
                continue
            visited.add(key)
            children = yield self._children(node.X[0])
            self.losses = (children.F - node.F)[(children.CV == node.CV) & (children.F > node.F)]
            better = children[children.beats(node)].distinct().best(len(children))
            if len(better) > 1 and self.parameters.preset == "tuned":
                better += yield self._merged(node.X[0], better.X)
            better = better.best(self.parameters.dead_ends)  # no more could be reached by backing up
            stack += [better[[row]] for row in reversed(range(len(better)))]
            dead_ends += 1
            if len(better) and better[:1].beats(best)[0]:
                best, dead_ends = better[:1], 0
        return best

    def _children(self, x: np.ndarray) -> np.ndarray:
        if self.ranking is None:
            copies = np.tile(x, (self.affordable(self.parameters.children), 1))
            return self.operators.neighbors(copies, self.random_state)
        return self._flipped(x, self._pairs(x))

    def _pairs(self, x: np.ndarray) -> np.ndarray:
        """Every pair from the margin of the ranking: the worst genes that are raised, and the best that are not."""
        assert self.ranking is not None
        ranking, size = self.ranking, int(0.5 + np.sqrt(0.25 + 2 * self.parameters.children))
        raised = x[ranking] > self.operators.xl[ranking]
        margin = np.r_[ranking[raised][::-1][: size // 2], ranking[~raised][: size - size // 2]]
        return margin[np.column_stack(np.triu_indices(len(margin), 1 if len(margin) > 1 else 0))]

    def _flipped(self, x: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        X, low, high = np.tile(x, (len(pairs), 1)), self.operators.xl[pairs], self.operators.xu[pairs]
        np.put_along_axis(X, pairs, np.where(x[pairs] > low, low, high), axis=1)
        return X

    def _merged(self, x: np.ndarray, better: np.ndarray) -> np.ndarray:
        """The changes of the best two children together, of the best three, and so on. Gains often add up."""
        merged = better.copy()
        for row in range(1, len(merged)):
            merged[row] = np.where(merged[row - 1] != x, merged[row - 1], merged[row])
        return self.operators.repair(merged[1:], self.random_state)

    # Annealing

    def _anneal_by_threshold(self, current: Scored) -> Steps:
        settings, rng = self.parameters, self.random_state
        self.temperature, best, refusals, idle = settings.temperature, current, 0, 0
        for step in count():
            done = step == settings.iterations or refusals == settings.refusals or idle == settings.patience
            if done and not self.budgeted:
                return
            self.population = current
            if self.ranking is None:
                local = self.operators.neighbors(current.X, rng)
            else:
                local = self._flipped(current.X[0], rng.choice(self._pairs(current.X[0]), 1))
            wide = self.operators.neighbors(current.X, rng, rng.integers(2, 5))
            candidate = (yield np.concatenate([local, wide])).best()
            refusals, idle = refusals + 1, idle + 1
            if candidate.beats(current)[0]:
                current, refusals = candidate, 0
            elif current.beats(candidate)[0] and self._tolerates(current, candidate):
                current, refusals = candidate, 0
                self.temperature *= settings.cooling
            if current.beats(best)[0]:
                best, idle = current, 0

    def _tolerates(self, current: Scored, worse: Scored) -> bool:
        """The paper's Eq. 8, as a score against a threshold."""
        score = 1 / (1 + np.exp(-(worse.F[0] - current.F[0]) / self.temperature)) if worse.CV == current.CV else np.inf
        return bool(score <= self.parameters.threshold)

    def _anneal_in_cycles(self, start: Scored) -> Steps:
        """Cool the chains, search depth first from the best plan, and heat them again.

        A cycle that gains makes the next one cooler. One that does not makes it hotter, up to a point.
        """
        settings, size = self.parameters, self.affordable(self.parameters.chains)
        start = start.distinct().best(size)
        chains = start[np.arange(size) % len(start)]
        patience, heat = settings.patience or self.patience(2 * size, 10, 300), settings.temperature
        step = gained = 0
        while True:
            began, frozen = step, False
            self.temperature = heat * float(np.quantile(self.losses, 0.25)) if len(self.losses) else 0.0
            while not frozen and settings.cooling ** (step - began) > COLD:
                best, scored = self.best, self.ledger.evaluations
                chains = self.population = _weeded((yield from self._step(chains)))
                self.temperature *= settings.cooling
                step += 1
                gained = step if self.best.beats(best)[0] else gained
                if not self.budgeted and (step == settings.iterations or step - gained >= patience):
                    return
                frozen = step > began + 3 and self.ledger.evaluations - scored < FROZEN * 2 * size
            if gained > began:
                chains = (chains + (yield from self._depth_first(self.best))).best(size)
                heat /= 2
            else:
                heat = 2 * heat if heat < HOTTEST[frozen] else settings.temperature

    def _step(self, chains: Scored) -> Stage:
        """Each chain draws a local and a wide move, and takes the better one by Metropolis's rule."""
        rng, size, rows = self.random_state, len(chains), np.arange(len(chains))
        moved = self.operators.move(np.concatenate([chains.X, chains.X]), rng)
        moved[size:] = self.operators.move(moved[size:], rng)
        drawn = yield self.operators.repair(moved, rng)
        local_undone, wide_undone = (drawn.X.reshape(2, size, -1) == chains.X).all(axis=2)
        wide = local_undone | (drawn[size:].beats(drawn[:size]) & ~wide_undone)
        candidates = drawn[rows + size * wide]
        allowed = Scored(chains.X, chains.F + self.temperature * rng.standard_exponential(size), chains.CV)
        return (candidates + chains)[rows + size * allowed.beats(candidates)]


def _weeded(chains: Scored) -> Scored:
    """The worst quarter of the chains go on from where the best quarter are."""
    order, weeds = chains.order(), len(chains) // 4
    return chains[np.concatenate([order[: len(chains) - weeds], order[:weeds]])]

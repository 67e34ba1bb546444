"""The depth-first search that comes before annealing (Bacalhau, Lyra and Cavellucci, Pseudo-código 1)."""

from collections.abc import Callable

import numpy as np

from ..breadth import Breadth, pooled
from ..cache import fingerprints
from ..forms import Form
from ..scored import Scored
from ..search import Request


class DepthFirstSearch:
    """Go on from the best child that improves on its parent. Where there is none, back up along the stack.

    Attributes:
        best: The best plan that it has reached.
        losses: By how much the last node's children were worse than it, for those that were.
    """

    def __init__(
        self,
        root: Scored,
        children: Callable[[np.ndarray], np.ndarray],
        dead_ends: int,
        then: Callable[[Scored], Request | None],
        merged: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> None:
        """Prepare a search.

        Args:
            root: The plan to start from.
            children: From a node's genes, the plans to try.
            dead_ends: The nodes in a row without a new best plan that end the search.
            then: What follows it. It is given the best plan.
            merged: From a node's genes and those of its better children, best first, more plans to try.
        """
        self.children = children
        self.merged = merged
        self.then = then
        self.most_dead_ends = dead_ends
        self.dead_ends = 0
        self.stack = [root]
        self.visited: set[int] = set()  # fingerprints
        self.best = root
        self.losses = np.empty(0)

    def open_next_node(self) -> Request | None:
        """Ask for the children of the top node of the stack, or else go on to what follows."""
        while self.stack and self.dead_ends < self.most_dead_ends:
            self.node = self.stack.pop()
            key = int(fingerprints(self.node.X)[0])
            if key not in self.visited:
                self.visited.add(key)
                return Request(self.children(self.node.X[0]), self._sift)
        return self.then(self.best)

    def _sift(self, children: Scored) -> Request | None:
        node = self.node
        self.losses = _losses(children, node)
        self.better = children[children.beats(node)].distinct().best(len(children))
        if self.merged and len(self.better) > 1:
            return Request(self.merged(node.X[0], self.better.X), self._push)
        return self._push(children[:0])

    def _push(self, merged: Scored) -> Request | None:
        """Stack the better children, with the best on top. More than `most_dead_ends` could never be reached."""
        better = (self.better + merged).best(self.most_dead_ends)
        self.stack += [better[[row]] for row in reversed(range(len(better)))]
        if len(better) and better[:1].beats(self.best)[0]:
            self.best = better[:1]
            self.dead_ends = 0
        else:
            self.dead_ends += 1
        return self.open_next_node()


class SidewaysDescent:
    """A depth-first search from a poor plan, which opens a few children of a node at a time.

    It goes on from the first children that are no worse, all taken together, so it also walks along a plateau. It
    never backs up, since a node has too many children to exhaust, and ends once it has stalled.

    Attributes:
        losses: By how much the latest children were worse than their node, for those that were.
    """

    def __init__(self, form: Form, root: Scored, breadth: Breadth, then: Callable[[Scored], Request | None]) -> None:
        self.form = form
        self.node = root
        self.breadth = breadth
        self.then = then
        self.losses = np.empty(0)

    def open_next_node(self) -> Request | None:
        """Ask for some children of the node, or else go on to what follows."""
        form = self.form
        if self.breadth.level == 1:
            return self.then(self.node)
        count = self.breadth.batch(form.search.affordable(form.settings.children))
        return Request(form.operators.neighbors(np.repeat(self.node.X, count, axis=0), form.rng), self._merge)

    def _merge(self, children: Scored) -> Request | None:
        self.losses = _losses(children, self.node)
        self.tried = len(children)
        self.no_worse = children[~self.node.beats(children)].best(len(children))
        if len(self.no_worse) < 2:
            return self._descend(children[:0])
        merged = pooled(self.node.X[0], self.no_worse.X)
        return Request(self.form.operators.repair(merged[None], self.form.rng), self._descend)

    def _descend(self, merged: Scored) -> Request | None:
        best = (merged + self.no_worse + self.node).best()  # in the order in which they win ties
        self.breadth.note(self.tried, gained=bool(best.beats(self.node)[0]))
        self.node = self.form.search.population = best
        return self.open_next_node()


def _losses(children: Scored, node: Scored) -> np.ndarray:
    is_worse = (children.CV == node.CV) & (children.F > node.F) & np.isfinite(children.F)
    return children.F[is_worse] - node.F

"""The depth-first search that comes before annealing (Bacalhau, Lyra and Cavellucci, Pseudo-código 1)."""

from collections.abc import Callable

import numpy as np

from ..cache import fingerprints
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
        is_worse = (children.CV == node.CV) & (children.F > node.F)
        self.losses = children.F[is_worse] - node.F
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

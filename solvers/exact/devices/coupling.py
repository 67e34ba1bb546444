"""What feeders share, as rows over the *figures* of their plans. At a price for each row, the feeders come apart.

The figures are the totals, the sums by cell, the count of each capped item, and the *links*. A link stands for a tie
between two feeders. The first of them pays for it, and the link says that the second may not use more of it than the
first has bought. For each value v of the tie's gene above its lowest, that is the row

    [the second's value ≥ v] − [the first's value ≥ v] ≤ 0
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....evaluators.devices.indices import score_tree
from ....evaluators.devices.severity import CAPITAL, COLUMNS
from ....problems.devices.linear import LinearRows, Weights
from .model import Model, room


@dataclass(frozen=True, eq=False)
class Feeder:
    """One feeder's share of the figures."""

    model: Model
    genes: np.ndarray  # of the whole model
    owns: np.ndarray  # [gene]: all but the ties that another feeder pays for
    counts: np.ndarray  # [cap or link, gene, value]: what each choice adds
    figures: np.ndarray  # the number of each of its own: the totals, its cells' sums, and those of `counts`

    def priced(self, figure_prices: np.ndarray) -> Model:
        """Its model, at these prices of all the figures."""
        own = figure_prices[self.figures]
        totals, cells, counts = np.split(own, [COLUMNS, len(own) - len(self.counts)])
        prices = totals[CAPITAL] * self.model.prices * self.owns[:, None] + np.tensordot(counts, self.counts, 1)
        return self.model.priced(Weights(totals, cells.reshape(-1, 2)), prices)


class Coupling:
    """A model whose objective is linear, split by feeder. Each row is scaled to a size near 1.

    Attributes:
        rows: [row, figure]. The first `objective_rows` are the objective's, and the others may not be above 0.
        constant: [row].
        is_limit: [row]: whether it is of a limit, and not of the objective, a cap or a link.
        first_prices: [row]: none on a limit or a cap, and on a link half of the tie's price.
        unit: What the objective's rows are divided by.
    """

    def __init__(self, model: Model, objective: LinearRows) -> None:
        self.model = model
        self.objective_rows = len(objective.constant)
        goals = LinearRows.stacked([objective, model.limits])
        self._first_count = COLUMNS + goals.cells.shape[1]
        self._links: dict[int, int] = {}  # for each tie between two feeders, the figure of its first value
        self._link_prices: list[float] = []
        alone = [model.feeder_alone(feeder) for feeder in range(model.feeders)]
        # [gene]: how many feeders have it, which is 2 for a tie between two
        self._users = np.bincount(np.concatenate([genes for _, genes in alone]), minlength=len(model.allowed))
        self.feeders = [self._feeder(number, *each) for number, each in enumerate(alone)]

        # A tie between two sources belongs to no feeder, and only ever costs.
        idle = np.flatnonzero(self._users == 0)
        idle_values = model.least_plan[idle]
        idle_capital = model.prices[idle, idle_values].sum()
        idle_counts = model.buys[:, idle, idle_values].sum(axis=1)

        # The rows come in this order: the objective, the limits, the caps and the links.
        sums = model.sums(model.least_plan[None])
        self.unit = float((objective.values(sums.totals, sums.by_cell) - objective.constant).max()) or 1.0
        links = len(self._link_prices)
        sizes = np.r_[np.full(self.objective_rows, self.unit), room(model.limits), model.caps.clip(1), np.ones(links)]
        by_goal = sparse.hstack([sparse.csr_array(goals.totals), goals.cells])
        rows = sparse.block_diag([by_goal, sparse.diags_array(np.ones(len(model.caps) + links))])
        self.rows = sparse.csr_array(sparse.diags_array(1 / sizes) @ rows)
        constants = [
            goals.constant + goals.totals[:, CAPITAL] * idle_capital,
            idle_counts - model.caps,
            np.zeros(links),
        ]
        self.constant = np.concatenate(constants) / sizes

        self.is_limit = np.zeros(len(sizes), bool)
        self.is_limit[self.objective_rows : len(goals.constant)] = True
        self.first_prices = np.zeros(len(sizes))
        self.first_prices[: self.objective_rows] = 1 / self.objective_rows
        of_capital = objective.totals[:, CAPITAL].mean() / self.unit
        self.first_prices[len(sizes) - links :] = np.array(self._link_prices) * of_capital / 2

    @property
    def binds(self) -> bool:
        """Whether any feeder's best plan depends on another's."""
        return len(self.constant) > 1

    def row_values(self, feeder: Feeder, plans: np.ndarray) -> sparse.csr_array:
        """[plan, row]: what each plan of one feeder adds."""
        model = feeder.model
        scores = score_tree(model.tree, plans, self.model.columns, model.consumers, self.model.consumer_terms)
        genes = np.arange(plans.shape[1])
        totals = scores.totals[:, 0]
        totals[:, CAPITAL] = model.prices[genes, plans] @ feeder.owns
        by_cell = np.zeros((len(plans), 2 * model.consumers.first_cell[-1]))
        by_cell[:, : scores.by_cell[0].size] = scores.by_cell.reshape(len(plans), -1)
        figures = np.hstack([totals, by_cell, feeder.counts[:, genes, plans].sum(axis=2).T])
        starts = np.arange(len(plans) + 1) * figures.shape[1]
        numbers = np.tile(feeder.figures, len(plans))
        return sparse.csr_array((figures.ravel(), numbers, starts), (len(plans), self.rows.shape[1])) @ self.rows.T

    def joined(self, plans: list[np.ndarray]) -> np.ndarray:
        """The whole model's plan, from one for each feeder."""
        whole = self.model.least_plan.copy()
        for feeder, plan in zip(self.feeders, plans, strict=True):
            whole[feeder.genes[feeder.owns]] = plan[feeder.owns]
        return whole

    def _feeder(self, number: int, alone: Model, genes: np.ndarray) -> Feeder:
        """A feeder's share. Feeders must come in order, since the first to meet a tie makes its links."""
        model = self.model
        values = np.arange(model.allowed.shape[1])
        owns = ~np.isin(genes, list(self._links)) if len(genes) > alone.positions else np.ones(len(genes), bool)
        counts = list(model.buys[:, genes] * owns[:, None].astype(float))
        figures = list(self._first_count + np.arange(len(model.caps)))
        for place in np.flatnonzero(self._users[genes] > 1):
            gene = int(genes[place])
            levels = np.flatnonzero(model.allowed[gene])[1:]
            if owns[place]:
                self._links[gene] = self._first_count + len(model.caps) + len(self._link_prices)
                self._link_prices += np.diff(model.prices[gene, model.allowed[gene]]).tolist()
            for rank, level in enumerate(levels):
                counts.append(np.zeros(alone.allowed.shape))
                counts[-1][place] = (values >= level) * (-1.0 if owns[place] else 1.0)
                figures.append(self._links[gene] + rank)
        first_cell, last_cell = model.consumers.first_cell[number : number + 2]
        cells = COLUMNS + np.arange(2 * first_cell, 2 * last_cell)
        all_counts = np.reshape(counts, (len(counts), *alone.allowed.shape))
        return Feeder(alone, genes, owns, all_counts, np.r_[np.arange(COLUMNS), cells, figures].astype(int))

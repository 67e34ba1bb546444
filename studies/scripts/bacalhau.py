"""Table 2 and Figure 5 of Bacalhau, Lyra and Cavellucci, on preventive maintenance, beside relplan's figures.

The paper is *Buscas em espaços de estados para alocação ótima de recursos de manutenção em redes de distribuição de
energia elétrica*. FEC is the Brazilian name of SAIFI, and a *piece* is one piece of equipment. Its two solvers are a
hybrid genetic algorithm (`hybrid-ga`) and a depth-first search with simulated annealing (`dfs-sa`).

Give a folder as the argument, and it gets a report with the box plots for each part of the figure.
"""

import sys
from pathlib import Path

from relplan.reports import print_summary, write_report
from relplan.studies import Study
from relplan.studies.scripts.printing import beside

RUNS = 5
# Pieces, years, FEC limit and interest: the best and the mean of the hybrid GA, then of depth-first annealing.
# Costs are in thousands of reais.
TABLE_2 = {
    (30, 3, 0.40, 0.10): (21.0907, 21.0918, 21.1583, 21.1704),
    (30, 3, 0.40, 0.15): (20.0911, 20.4236, 20.2307, 20.2790),
    (30, 3, 0.55, 0.10): (14.4249, 14.6224, 14.2601, 14.4014),
    (30, 3, 0.55, 0.15): (13.6644, 13.8327, 13.4375, 13.4749),
    (30, 3, 0.95, 0.10): (7.2746, 7.2746, 7.2746, 7.2746),
    (30, 3, 0.95, 0.15): (6.9220, 6.9220, 6.9220, 6.9220),
    (30, 5, 0.40, 0.10): (36.9316, 37.0354, 37.5483, 38.0230),
    (30, 5, 0.40, 0.15): (33.4602, 33.8188, 33.8446, 34.2302),
    (30, 5, 0.55, 0.10): (30.0111, 30.2218, 29.6738, 29.7502),
    (30, 5, 0.55, 0.15): (27.4911, 27.7534, 26.7379, 26.9758),
    (30, 5, 1.82, 0.10): (15.5581, 15.5581, 15.5581, 15.5581),
    (30, 5, 1.82, 0.15): (13.9953, 13.9953, 13.9953, 13.9953),
    (76, 3, 0.72, 0.10): (119.9894, 119.9894, 119.6642, 120.4471),
    (76, 3, 0.72, 0.15): (118.1152, 118.1152, 119.5900, 119.9294),
    (76, 3, 1.00, 0.10): (32.3090, 32.3566, 32.1219, 32.3283),
    (76, 3, 1.00, 0.15): (30.8709, 30.9080, 30.4572, 30.5125),
    (76, 3, 1.82, 0.10): (15.1706, 15.1706, 15.1706, 15.1706),
    (76, 3, 1.82, 0.15): (14.4568, 14.4568, 14.4568, 14.4568),
}
FIGURE_5 = {"a": (30, 3, 0.55, 0.15), "b": (30, 5, 0.55, 0.10), "c": (76, 3, 1.00, 0.15)}
FIGURES = [(solver, figure) for solver in ("hybrid-ga", "dfs-sa") for figure in ("best", "mean")]
FITTED = (
    "The paper does not print its network. The counts of equipment here give its six results without a binding limit, "
    "but the layout is fitted, so the other rows are near the paper's and not comparable with them. relplan's optimum "
    "is proven for this layout, and stands beside the lower of the paper's two best costs. Our runs have 20,000 "
    "evaluations each; the paper's took from 3 seconds to 69 minutes."
)


def label(pieces: int, years: int, fec: float, interest: float) -> str:
    """A case's name in the printed table."""
    return f"{pieces} pieces, {years} years, FEC {fec:.2f}, {interest:.0%}"


def study(pieces: int, years: int, fec: float, interest: float) -> Study:
    """One of the paper's cases: its network of 30 or 76 pieces, the horizon, the FEC limit and the interest."""
    title = label(pieces, years, fec, interest)
    changes = {"title": title, "system.years": years, "limits.saifi": fec, "costs.interest": interest}
    return Study.load(f"maintenance-{pieces}", changes)


def table_2() -> None:
    """Print the paper's costs beside our proven optimum and those of our two solvers."""
    names = ["optimum", *map(", ".join, FIGURES)]
    published = {}
    ours = []
    for case, costs in TABLE_2.items():
        runs = study(*case).benchmark("hybrid-ga,dfs-sa", RUNS, jobs=1)
        figures = [runs.optimum, *(runs.solvers[solver][figure] for solver, figure in FIGURES)]
        published[label(*case)] = dict(zip(names, (min(costs), *costs), strict=True))
        ours.append(dict(zip(names, figures, strict=True)))
    beside(f"Table 2: the cost in thousands of reais, over {RUNS} runs", published, ours, FITTED)


def figure_5(folder: Path | None) -> None:
    """Compare the solvers on the paper's three cases. With a folder, write the box plots there."""
    for part, case in FIGURE_5.items():
        print(f"\nFigure 5({part})")
        runs = study(*case).benchmark("hybrid-ga,dfs-sa,dfs-sa:paper", RUNS, jobs=1)
        print_summary(runs)
        if folder:
            write_report(runs, folder / f"figure-5{part}")


def main(folder: str | None = None) -> None:
    """Print the table and the figure's comparisons. With a folder, write their reports there."""
    table_2()
    figure_5(Path(folder) if folder else None)


if __name__ == "__main__":
    main(*sys.argv[1:2])

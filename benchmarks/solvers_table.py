"""Print the table of every solver on every question that docs/solvers.md shows.

python benchmarks/solvers_table.py [FOLDER]

With a folder, each run is saved under it, and an interrupted table resumes.
"""

import sys
from pathlib import Path

from relplan.studies import Study

EVALUATIONS, SEEDS = 2_000, 5
FRONTS = {
    "spares-132": {"objectives": ["investment_cost", "eens_mwh"]},
    "devices-rbts5": {"objectives": ["capital_cost", "interruption_cost"]},
    "maintenance-76": {"objectives": ["total_cost", "saifi"], "limits": {}},
    "adequacy-rbts": {"objectives": ["investment_cost", "eens_mwh"]},
}
COARSER = {"adequacy-rbts": {"method.precision": 0.05}}
SINGLE = "es,es:paper,clonal,clonal:paper,dfs-sa,dfs-sa:paper,hybrid-ga,ga,de,pso"


def compared(name, changes, solvers, folder):
    out = folder and Path(folder, name + "-front" * bool(changes))
    changes = changes | {"solver.evaluations": EVALUATIONS} | COARSER.get(name, {})
    found = Study.load(name, changes).benchmark(solvers, SEEDS, out=out)
    if any(figures["failed"] for figures in found.solvers.values()):
        sys.exit("\n".join(found.warnings))
    return found


def cell(figures):
    gap = figures["median_gap"]
    return "no plan" if gap is None else f"{gap:.3%} ({figures['success_rate'] * SEEDS:.0f})"


def main(folder=None):
    print(f"| Solver | {' | '.join(f'`{name}`' for name in FRONTS)} |\n|{' --- |' * 5}")
    for solvers, front in ((SINGLE, False), ("nsga2,sms-emoa", True)):
        found = [compared(name, FRONTS[name] if front else {}, solvers, folder) for name in FRONTS]
        references = (("proven " if each.proven else "best known ") + ("front" if front else "plan") for each in found)
        print(f"| *Gaps are to the* | {' | '.join(f'*{text}*' for text in references)} |")
        for solver in solvers.split(","):
            print(f"| `{solver}` | {' | '.join(cell(each.solvers[solver]) for each in found)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:2])

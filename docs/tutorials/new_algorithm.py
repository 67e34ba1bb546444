"""A new algorithm, tabu search, benchmarked against relplan's own."""

from collections import deque

import numpy as np

from relplan.reports import print_summary, write_report
from relplan.solvers import Search
from relplan.studies import Study
from relplan.systems import PositiveCount, Settings


class TabuSearch(Search):
    """Step to the best neighbor, even a worse one, but change no gene that was changed lately."""

    class Parameters(Settings):
        neighbors: PositiveCount = 60
        tenure: PositiveCount = 7
        patience: PositiveCount = 50

    def search(self):
        rng, settings = self.random_state, self.parameters
        # Yielding plans has them scored. The budget, the cache and the best plan are kept for us.
        current = (yield self.operators.sample(settings.neighbors, rng)).best()
        recent, idle = deque([np.zeros(self.problem.n_var, bool)], settings.tenure), 0
        while self.budgeted or idle < settings.patience:
            record = self.best
            tried = yield self.operators.neighbors(np.repeat(current.X, settings.neighbors, axis=0), rng)
            changes = tried.X != current.X
            tabu = (changes & np.any(recent, axis=0)).any(axis=1) | ~changes.any(axis=1)
            allowed = tried[~tabu | tried.beats(record)]  # a new record is never tabu
            step = allowed.best() if len(allowed) else current
            recent.append(step.X[0] != current.X[0])
            current, idle = step, 0 if step.beats(record)[0] else idle + 1


study = Study.load("devices-rbts5", {"solver.evaluations": 3000})
print_summary(study.run(TabuSearch()))

solvers = {"tabu": TabuSearch(), "tabu-20": TabuSearch(tenure=20), "es": "es", "clonal": "clonal"}
comparison = study.benchmark(solvers, seeds=6)
print_summary(comparison)
write_report(comparison, "tabu")  # box plots, anytime curves and rank tests, in tabu/report.html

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
        first_plans = yield self.operators.sample(settings.neighbors, rng)
        current = first_plans.best()
        recent_changes = deque([np.zeros(self.problem.n_var, bool)], maxlen=settings.tenure)
        steps_without_gain = 0
        while self.budgeted or steps_without_gain < settings.patience:
            record = self.best
            tried = yield self.operators.neighbors(np.repeat(current.X, settings.neighbors, axis=0), rng)
            changes = tried.X != current.X  # plans × genes
            is_tabu = (changes & np.any(recent_changes, axis=0)).any(axis=1) | ~changes.any(axis=1)
            allowed = tried[~is_tabu | tried.beats(record)]  # a new record is never tabu
            step = allowed.best() if len(allowed) else current
            recent_changes.append(step.X[0] != current.X[0])
            current = step
            steps_without_gain = 0 if step.beats(record)[0] else steps_without_gain + 1


study = Study.load("devices-rbts5", {"solver.evaluations": 1500})
print_summary(study.run(TabuSearch()))

solvers = {"tabu": TabuSearch(), "tabu-20": TabuSearch(tenure=20), "es": "es", "clonal": "clonal"}
# Tabu search takes no construction. On the plain track nobody does, so this compares the algorithms themselves.
comparison = study.benchmark(solvers, seeds=6, operators="plain")
print_summary(comparison)
write_report(comparison, "tabu")  # box plots, anytime curves and rank tests, in tabu/report.html

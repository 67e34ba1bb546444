"""A study: when to buy spare transformers, and how the answer changes with the cost of an interruption.

In a notebook, a result on the last line of a cell shows its summary, and `plot()` its chart.
"""

from relplan.reports import print_summary
from relplan.studies import Study

study = Study.load("spares-132")
result = study.run()
print_summary(result)
print(result.tables["years"])

sweep = study.sweep({"costs.interruption_per_mwh": [500, 1500, 5000]}, solver="exact", jobs=1)
print(sweep.tables["points"])
result.plot().savefig("spares.pdf")

"""The suite: instances of the four questions, made from seeds, with proven optima and fronts.

`python -m relplan.studies.suite` proves them again.
"""

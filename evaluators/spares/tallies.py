"""What every method counts for each year: the positions along the last axis of its answer.

A detailed answer is rows × years × tallies. The first row is the whole fleet. Where it has several kinds, a row for
the stations of each kind follows.
"""

ENERGY = 0  # not supplied, in MWh
HOURS = 1  # with some station dark
OUTAGES = 2  # changes from no station dark to some
FIRST_OUTAGE = 3  # the chance that the first outage of the horizon starts in this year
FIRST_LONG_OUTAGE = 4  # the same for a long one
SCRAPPED = 5  # class 1 failures
REPAIRED = 6  # class 2 failures
STOOD_IN = 7  # in a kind's row: its spares that went to stations of other kinds
TALLIES = 8

WHOLE_FLEET = 0  # the row
FIRST_KIND = 1

"""What every method counts for each year: the positions along the last axis of its answer."""

ENERGY = 0  # not supplied, in MWh
HOURS = 1  # with some station dark
OUTAGES = 2
FIRST_OUTAGE = 3  # the chance that the first outage of the horizon starts in this year
SCRAPPED = 4  # class 1 failures
REPAIRED = 5  # class 2 failures
TALLIES = 6

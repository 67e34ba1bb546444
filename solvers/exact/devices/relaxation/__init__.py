"""A bound on the cost of one feeder, at given prices for all that it shares with the others.

| File | Step |
| --- | --- |
| `relaxed` | the feeder as a relaxation, in which a switch can only help and a tie on a ring is always live |
| `reductions` | choices that some best plan of the relaxation does without |
| `protection` | a dynamic program that places the tripping devices exactly |
| `exposures` | the pairs of a fault and a load that switching could part, each with a multiplier |
| `ascent` | the search for the multipliers that give the highest bound |
| `bound` | all of these in turn |
"""

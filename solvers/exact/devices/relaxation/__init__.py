"""A bound on the cost of one feeder, at given prices for all that it shares with the others.

| File | Step |
| --- | --- |
| `relaxed` | the feeder as a relaxation, in which a switch can only help and a tie on a ring is always live |
| `reductions` | choices that some best plan of the relaxation does without |
| `protection` | a dynamic program that places the tripping devices exactly |
| `exposures` | the pairs of a fault and a load that switching could part, each with a multiplier |
| `ascent` | the search for the multipliers that give the highest bound |
| `bound` | all of these in turn |

The words are those of `evaluators/devices/`. A *block* is a piece of the feeder that no device can part, and its *link*
is the position above it. A *choice* is a link with a *value* of its gene, where 0 keeps what stands. A *stage* is the
time from one switching time to the next, and in stage 0 only the protection has acted. A *term* is one index's share
of the cost: a severity for each fault, times a size for each load.
"""

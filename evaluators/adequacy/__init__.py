"""Composite reliability: which states of a grid shed load, and how likely they are.

| Step | Modules |
| --- | --- |
| Drawing `states` | `mixture` independently, as `importance` fits it with the help of `cuts`; `chronology` in time |
| From a state to capacities and loads | `conditions`, and `storage` for what the stores deliver and draw |
| From those to the curtailment | `screen`: it recalls, has `easy_states` or `proofs` prove, or has `lp` solve |
| What a proof is made of | `network` (power flows), `dispatch`, `redispatch` and `bases` (lower bounds) |
| From curtailments to indices | `methods`, and `years` for their spread |

Without a network, `convolution` gives the exact indices from a `capacity_table`, and needs none of the above.
"""

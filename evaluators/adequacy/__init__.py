"""Composite reliability: which states of a grid shed load, and how likely they are.

- Drawing states: `mixture` (independently), `importance` (fits the mixture) and `chronology` (in time).
- Settling them: `screen` remembers, `proofs` proves, from `network`, `dispatch` and `bases`, and `lp` solves the rest.
- `methods` joins the two. `convolution` needs neither: without a network it is exact.
"""

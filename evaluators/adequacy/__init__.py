"""Composite reliability: which states of a grid shed load, and how likely they are.

`states`, `importance` and `chronology` draw states. `screen` settles most of them with a proof, from the power flow
in `network`, the dispatches of `dispatch` and the bounds of `prices`, and hands the rest to `lp`. `methods` turns
curtailments into test values. `convolution` needs none of this: without a network it is exact.
"""

"""Maintenance: the outcome of a plan, and each piece's cheapest sequences of actions at given prices."""

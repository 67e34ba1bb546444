"""Validated descriptions of fleets and networks, and the readers that make them."""

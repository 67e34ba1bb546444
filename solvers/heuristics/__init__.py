"""Searches that prove nothing: our own pymoo algorithms, pymoo's, and how any of them is run within a budget."""

"""Checked, immutable descriptions of what each question plans for, and the tables that they are read from."""

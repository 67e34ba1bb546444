"""Numbers in, indices out: compiled kernels and the LP. No pymoo and no files."""

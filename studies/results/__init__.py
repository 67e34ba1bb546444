"""What a study found: what may be claimed of it, the record of how it was made, and its file."""

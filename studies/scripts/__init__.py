"""Scripts that redo the tables of each paper. Run one as `python -m relplan.studies.scripts.machado`."""

"""Power-system reliability planning. Start with `relplan.studies.Study`."""

__version__ = "1.0.0"
__all__ = ["__version__"]

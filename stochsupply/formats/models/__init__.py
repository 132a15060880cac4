"""A two-stage program from one deterministic model for each scenario."""

from stochsupply.formats.models.reading import from_models

__all__ = ["from_models"]

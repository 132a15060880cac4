"""The extensive form, handed whole to a MIP solver."""

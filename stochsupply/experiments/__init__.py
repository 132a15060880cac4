"""Experiments: a config, its plan of tasks, their execution and the store of results."""

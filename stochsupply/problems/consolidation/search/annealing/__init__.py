"""Simulated annealing over plans and their routes."""

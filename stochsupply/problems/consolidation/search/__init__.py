"""The search behind this problem's `auto`.

Simulated annealing finds the plan, and branch and bound on a Lagrangian relaxation the bound.
"""

"""The problem's own `auto`: simulated annealing for the plan, a Lagrangian tree for the bound."""

"""Reserving timed capacity into and out of a hub, before demand is known.

Simulated annealing finds the plan and a Lagrangian tree the bound. Both work on the hub's arrays,
so a problem calls this from a procedure of its own, with the program that those arrays describe.
"""

from stochsupply.methods.reservation.hub import Hub, Relief
from stochsupply.methods.reservation.solve import ReservationOptions, annealed, solve_reservation

__all__ = ["Hub", "Relief", "ReservationOptions", "annealed", "solve_reservation"]

"""The Lagrangian bound, and the ascent of its multipliers."""

"""Model 3.1, one site at a time: each is a single-source capacitated facility location problem."""

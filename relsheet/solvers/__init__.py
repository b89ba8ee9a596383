"""Solvers: laws and arrays in, values and their errors out."""

"""Continuous-time Markov chains. Rates are sparse matrices without a diagonal, and nothing is ever subtracted from
them, so that a probability of 1e-19 keeps its digits.
"""

"""Numerical tools that know nothing of reliability.

Here and in the laws and solvers, infinity and underflow are ordinary values: callers run under
`numpy.errstate(all="ignore")`.
"""

"""Estimates from field data, with their confidence bounds."""

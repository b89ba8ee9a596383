"""Ageing, service life and cost."""

"""Distributions of lives and other durations."""

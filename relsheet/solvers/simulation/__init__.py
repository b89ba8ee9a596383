"""Seeded simulation: many independent histories, advanced together from event to event."""

"""Seeded simulations that check the intervals, tests and flags. docs/validation.md has their results."""

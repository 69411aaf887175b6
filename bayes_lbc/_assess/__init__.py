"""Comparison with fixed shapes, and checks of fit."""

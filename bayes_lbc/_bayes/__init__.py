"""Priors, the PyMC model, its mode and its samplers."""

"""Fits and posteriors: what they answer, how they print and how they are stored."""

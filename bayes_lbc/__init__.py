"""Bayesian logistic Box-Cox regression."""

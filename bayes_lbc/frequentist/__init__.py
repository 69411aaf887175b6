"""Large-sample theory for an assumed truth, and the planning of studies."""

from bayes_lbc.frequentist._scenario import Scenario, paper_scenarios

__all__ = ["Scenario", "paper_scenarios"]

"""All that decides a study's numbers: checked once, sent to the workers, and saved with the results."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any

from bayes_lbc._arguments import level, read_seed, sample_size, vector, whole
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._data.bounds import read_bounds
from bayes_lbc._data.limits import MOST_DRAWS, WIDEST_LAM
from bayes_lbc._errors import InputError
from bayes_lbc._model import Model
from bayes_lbc._results.saving.parts import pack_priors, unpack_priors
from bayes_lbc.frequentist import Scenario, paper_scenarios

USUAL_METHODS = ("mle", "posterior", "fixed")
_METHODS = (*USUAL_METHODS, "profile")


@dataclass(frozen=True)
class Settings:
    """The arguments of ``run`` that every scenario shares. How the work is spread is not among them."""

    n: int
    replicates: int
    methods: tuple[str, ...]
    q: tuple[float, ...]
    fixed_q: tuple[float, ...]
    alpha: float
    lam_bounds: tuple[float, float]
    draws: int
    chains: int
    priors: Priors
    seed: int

    def __post_init__(self) -> None:
        chains = whole("chains", self.chains, 1, 1000)
        checked = {
            "n": whole("n", sample_size(self.n), 3),
            "replicates": whole("replicates", self.replicates, 1),
            "methods": _methods(self.methods),
            "q": _shapes("q", self.q),
            "fixed_q": _shapes("fixed_q", self.fixed_q),
            "alpha": level(self.alpha),
            "lam_bounds": _free_bounds(self.lam_bounds),
            "draws": whole("draws", self.draws, 10, MOST_DRAWS // chains),
            "chains": chains,
            "seed": read_seed(self.seed),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not isinstance(self.priors, Priors):
            raise InputError(f"priors= takes a Priors, such as Priors(lam=Prior(...)), not {self.priors!r}.")

    def require_usable_priors(self) -> None:
        """Build the PyMC model once, or a misspelt prior would be recorded as a failure of every fit."""
        if "posterior" in self.methods and self.priors != Priors():
            Model.from_arrays([0, 1, 0], [1, 2, 3], lam_bounds=self.lam_bounds).to_pymc(self.priors)

    def as_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def read_scenarios(scenarios: Any) -> tuple[Scenario, ...]:
    """Return one scenario, several, or by default the paper's, as a tuple."""
    if scenarios is None:
        return tuple(paper_scenarios())
    found = tuple(scenarios) if isinstance(scenarios, Iterable) else (scenarios,)
    if not found or not all(isinstance(scenario, Scenario) for scenario in found):
        raise InputError(
            "scenarios= takes a Scenario or a list of them, such as those of frequentist.paper_scenarios(), "
            f"not {scenarios!r:.80}."
        )
    return found


def pack(scenarios: tuple[Scenario, ...], settings: Settings) -> dict[str, Any]:
    """Return values that JSON can hold."""
    plain = settings.as_dict() | {"priors": pack_priors(settings.priors)}
    return {"settings": plain, "scenarios": [asdict(scenario) for scenario in scenarios]}


def unpack(plain: dict[str, Any]) -> tuple[tuple[Scenario, ...], Settings]:
    """Undo ``pack``."""
    settings = Settings(**plain["settings"] | {"priors": unpack_priors(plain["settings"]["priors"])})
    return read_scenarios([Scenario(**scenario) for scenario in plain["scenarios"]]), settings


def _methods(methods: Any) -> tuple[str, ...]:
    asked = list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if not asked or not all(isinstance(method, str) and method in _METHODS for method in asked):
        raise InputError(f"methods= takes one or more of {', '.join(map(repr, _METHODS))}, not {methods!r}.")
    return tuple(method for method in _METHODS if method in asked)


def _shapes(name: str, values: Any) -> tuple[float, ...]:
    shapes = sorted(set(vector(name, values).tolist()))
    if max(map(abs, shapes)) > WIDEST_LAM:
        raise InputError(f"{name}= must lie between {-WIDEST_LAM:g} and {WIDEST_LAM:g}, not {values!r:.80}.")
    return tuple(shapes)


def _free_bounds(lam_bounds: Any) -> tuple[float, float]:
    lower, upper = read_bounds(lam_bounds)
    if lower == upper:
        raise InputError(
            f"lam_bounds= leaves λ no room. To hold it still, pass methods='fixed' and fixed_q={lower:g}."
        )
    return lower, upper

"""The answer for a model of which only the means are found."""

from dataclasses import dataclass

from ..._checks import Floats
from ..._models import Model
from ..._results import Estimate
from ..._solution import Distribution, Solution, by_littles_law


@dataclass(frozen=True)
class _NoDistribution(Distribution):
    model_name: str

    def tail(self, t: Floats, response: bool) -> Floats:
        raise ValueError(
            f"qx finds only the means of a {self.model_name}: "
            "tails, quantiles and the decay rate are for a Queue"
        )

    tail_error = tail


@dataclass(frozen=True, repr=False)
class Means(Solution):
    """A `Solution` without a distribution.

    `delay_probability` and `decay_rate` are None, and tails and quantiles raise ValueError.
    """

    @classmethod
    def of(
        cls, model: Model, wait: Estimate, response: Estimate, method: str, customers: int = 0
    ) -> "Means":
        unknown, averages = (
            _NoDistribution(type(model).__name__),
            by_littles_law(model, wait, response),
        )
        return cls(model, wait.value, wait.error, method, unknown, customers, averages)

    @property
    def delay_probability(self) -> None:  # type: ignore[override]
        """None: it is not computed for this model."""

    @property
    def decay_rate(self) -> None:
        """None: it is not computed for this model."""

"""The regression of the replications' mean waits on control variates."""

import numpy as np

from .._checks import Floats
from .._results import Estimate
from .jackknife import half_width

_COLLINEAR = 1e-4  # a direction this much thinner than the widest is mostly rounding


class Regression:
    """Least squares, weighted by the replications' lengths. Every control must vary.

    `values` and each column of `controls` are means over one replication after another.
    """

    def __init__(self, sizes: Floats, values: Floats, controls: Floats) -> None:
        self._sizes, self._shares = sizes, sizes / sizes.sum()
        self._mean, self.averages = float(self._shares @ values), self._shares @ controls
        root = np.sqrt(self._shares)
        self._x, y = controls - self.averages, root * (values - self._mean)
        spreads = np.sqrt(self._shares @ self._x**2)
        u, s, vt = np.linalg.svd(root[:, None] * self._x / spreads, full_matrices=False)
        kept = s > _COLLINEAR * s[0]
        u, inverse = u[:, kept], vt[kept] / s[kept, None] / spreads
        self.slopes: Floats = y @ u @ inverse
        # What leaving out each replication does to the slopes and to the mean (Miller, 1974).
        leverage = self._shares + (u * u).sum(axis=1)
        residuals = (y - u @ (y @ u)) / np.maximum(1 - leverage, 1e-12)
        self._slope_changes = -residuals[:, None] * (u @ inverse)
        self._mean_changes = -residuals * root

    def __call__(self, known: Floats) -> Estimate:
        """Return the mean of the values, given the true means of the controls.

        Each replication is corrected with the slopes of the others, so the fit adds no bias.
        """
        shift = known - self.averages
        own = self._shares @ (self._slope_changes * (shift - self._x)).sum(axis=1)
        error = half_width(self._mean_changes + self._slope_changes @ shift, self._sizes)
        return Estimate(float(self._mean + self.slopes @ shift + own), error)

"""A user's own ground-motion model, as a table by magnitude and distance."""

from dataclasses import dataclass

import numpy as np
import scipy

from yure.seismology.arrays import Floats
from yure.seismology.gmm import boore_2014
from yure.seismology.gmm.interface import Paths, Shock
from yure.seismology.measures import GAL_PER_G, PGA, Measures, period_of


@dataclass(frozen=True)
class MotionTable:
    """Medians of the average horizontal component, on ground of one Vs30."""

    magnitude: Floats
    rrup_km: Floats
    measures: Measures
    # Natural logarithms, by magnitude, then distance, then measure.
    ln_median: Floats
    # By measure. It is kept with the table, but the field has errors of its own.
    sigma: Floats
    vs30_m_s: float

    def __call__(self, shock: Shock, paths: Paths, measures: Measures) -> Floats:
        """Other ground is scaled as by Boore et al. (2014). Past the table, its slopes go on."""
        table = self.ln_median.reshape(len(self.magnitude), len(self.rrup_km), -1)
        by_distance = scipy.interpolate.make_interp_spline(self.magnitude, table, 1)(shock.mw)
        # A kilometre is added so that the table may begin at nought.
        at = np.log1p(np.maximum(paths.rrup_km[..., 0], self.rrup_km[0]))
        own = scipy.interpolate.make_interp_spline(np.log1p(self.rrup_km), by_distance, 1)(at)
        rock_g = np.nan_to_num(np.exp(self._as((PGA,), own)) / GAL_PER_G)
        there, here = (
            boore_2014.site_term(vs30_m_s, rock_g, measures)
            for vs30_m_s in (paths.vs30_m_s, np.array(self.vs30_m_s))
        )
        return np.asarray(self._as(measures, own) + there - here)

    def _as(self, measures: Measures, own: Floats) -> Floats:
        """Its columns as those measures: linear in log period, and NaN for what it lacks."""
        periods = sorted((s, k) for k, name in enumerate(self.measures) if (s := period_of(name)))
        shares = np.full((len(self.measures), len(measures)), np.nan)
        for column, name in enumerate(measures):
            if name in self.measures:
                shares[:, column] = np.equal(self.measures, name)
            elif periods and periods[0][0] < (period_s := period_of(name) or 0) < periods[-1][0]:
                tabled_s, rows = zip(*periods, strict=True)
                shares[:, column] = 0
                for row, one in zip(rows, np.eye(len(rows)), strict=True):
                    shares[row, column] = np.interp(np.log(period_s), np.log(tabled_s), one)
        return np.asarray(own @ shares)

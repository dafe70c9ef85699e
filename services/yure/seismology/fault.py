"""A rectangular fault, cut into the small earthquakes that add up to its rupture."""

from dataclasses import dataclass

import numpy as np

from yure.seismology.arrays import Floats

_ELEMENT_KM = 3.0
_FEWEST_ACROSS, _MOST_ACROSS = 3, 30


@dataclass(frozen=True)
class Asperity:
    """Its edges are shares of the fault's length and width."""

    along: tuple[float, float]
    down: tuple[float, float]
    # Against the rest of the fault.
    slip_ratio: float


@dataclass(frozen=True)
class Fault:
    """Positions are kilometres east, north and down from the surface above its centre."""

    top_km: float
    length_km: float
    width_km: float
    strike_deg: float
    dip_deg: float
    moment_nm: float
    # Shares of the length, in the direction of strike, and of the width.
    start: tuple[float, float]
    asperities: tuple[Asperity, ...]
    rupture_km_s: float

    def position_km(self, along: Floats, down: Floats) -> Floats:
        strike, dip = np.radians([self.strike_deg, self.dip_deg])
        on_km, across_km = (
            (along - 0.5) * self.length_km,
            (down - 0.5) * self.width_km * np.cos(dip),
        )
        east_km = on_km * np.sin(strike) + across_km * np.cos(strike)
        north_km = on_km * np.cos(strike) - across_km * np.sin(strike)
        return np.stack(
            [east_km, north_km, self.top_km + down * self.width_km * np.sin(dip)], axis=-1
        )

    @property
    def hypocentre_km(self) -> Floats:
        return self.position_km(*np.array(self.start))

    def elements(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Each one's position, its slip against the mean, and when the rupture reaches it."""
        counts = np.clip(
            np.round(np.array([self.length_km, self.width_km]) / _ELEMENT_KM),
            _FEWEST_ACROSS,
            _MOST_ACROSS,
        )
        along, down = (
            axis.ravel() for axis in np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts))
        )
        slip = np.ones(len(along))
        for patch in self.asperities:
            inside = (patch.along[0] <= along) & (along <= patch.along[1])
            slip[inside & (patch.down[0] <= down) & (down <= patch.down[1])] = patch.slip_ratio
        # Off the lattice, or the sum would ring with the time that rupture takes to cross a cell.
        jitter = rng.uniform(-0.5, 0.5, (2, len(along))) / counts[:, None]
        position_km = self.position_km(along + jitter[0], down + jitter[1])
        position_km[np.argmin(np.linalg.norm(position_km - self.hypocentre_km, axis=1))] = (
            self.hypocentre_km
        )
        from_start_km = np.linalg.norm(position_km - self.hypocentre_km, axis=1)
        return position_km, slip / slip.mean(), from_start_km / self.rupture_km_s


def moment_of(mw: float) -> float:
    """Hanks & Kanamori (1979)."""
    return float(10 ** (1.5 * mw + 9.1))


def magnitude_mw(moment_nm: float) -> float:
    return float((np.log10(moment_nm) - 9.1) / 1.5)


def area_km2(moment_nm: float, stress_drop_mpa: float) -> float:
    """Of a circular crack (Eshelby 1957)."""
    return float(np.pi * (7 * moment_nm / (16e6 * stress_drop_mpa)) ** (2 / 3) / 1e6)

"""Seeded sequences: real records, scaled, shifted and added to continuous noise."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import signal

from sequences import library
from yure.seismology import attenuation
from yure.seismology.traveltime import TravelTimes

LARGE = (
    "2012-emilia",
    "2016-christchurch",
    "2016-meinong",
    "2019-ridgecrest",
    "2021-fukushima-oki",
    "2022-chihshang",
    "2023-pazarcik",
    "2024-iwate",
)
# Scaled down to M4.5, a larger one would last far too long.
MODERATE = "2012-emilia", "2016-christchurch", "2016-meinong"
# The first origin comes this long after the data begin, and the data end so long after the last.
START_S, RUN_ON_S = 20.0, 70.0
# Amplitude grows by this many decades for a unit of JMA's all-phase magnitude.
_DECADES = 0.87


@dataclass(frozen=True)
class Shock:
    """A copy of a real earthquake, with the stations that recorded it."""

    records: library.Records
    stations: np.ndarray
    scale: float = 1.0
    at_s: float = START_S
    epicentre_km: np.ndarray = field(default_factory=lambda: np.zeros(2))

    @property
    def magnitude(self):
        return self.records.truth.magnitude + np.log10(self.scale) / _DECADES

    @property
    def offsets_km(self):
        return self.records.offsets_km[self.stations] + self.epicentre_km

    def felt_at(self, offset_km):
        """The record from the nearest distance, moved and scaled to this one, and its start."""
        own, truth = self.records, self.records.truth
        mine = np.flatnonzero((self.offsets_km == offset_km).all(axis=1))
        away_km = np.linalg.norm(offset_km - self.epicentre_km)
        k = self.stations[mine[0]] if len(mine) else np.abs(own.away_km - away_km).argmin()
        both_km = np.array([away_km, own.away_km[k]])
        later_s = np.subtract(*TravelTimes().p_s(truth.depth_km, both_km))
        stronger = np.subtract(*attenuation.intensity(truth.magnitude, truth.depth_km, both_km))
        return own.gal[k] * self.scale * 10 ** (
            stronger / 2
        ), self.at_s + later_s - library.BEFORE_S


@dataclass(frozen=True)
class Sequence:
    kind: str
    about: str
    shocks: tuple[Shock, ...]
    offsets_km: np.ndarray
    noise_gal: np.ndarray
    seconds: float
    seed: int
    # What no earthquake made, shaped as the motion is; NaN is a gap.
    added_gal: np.ndarray | float = 0.0
    late_s: np.ndarray | float = 0.0
    noisy: tuple[int, ...] = ()

    @property
    def shape(self):
        return len(self.offsets_km), round(100 * self.seconds), 3

    def alone(self, shock):
        """One of its earthquakes on the same stations, with sound telemetry."""
        seconds = self.seconds if len(self.shocks) == 1 else START_S + RUN_ON_S
        shocks = (replace(shock, at_s=START_S),)
        return replace(self, shocks=shocks, seconds=seconds, added_gal=0.0, late_s=0.0, noisy=())

    def gal(self):
        gal = np.random.default_rng(self.seed).normal(size=self.shape)
        gal *= self.noise_gal[:, None, None]
        for shock in self.shocks:
            for own, offset_km in zip(gal, self.offsets_km, strict=True):
                record, start_s = shock.felt_at(offset_km)
                first = round(100 * start_s)
                record = record[max(-first, 0) : max(len(own) - first, 0)]
                own[max(first, 0) :][: len(record)] += record
        return gal + self.added_gal


class Draw:
    """One seed's choices. Each public method is a kind of sequence."""

    def __init__(self, data, seed, names=None):
        self._data, self._seed, self._names = data, seed, names
        self._dice = np.random.default_rng(seed)

    def foreshock(self):
        main, scale, before_s = self._shock(), self._scale(0.01, 0.1), self._dice.uniform(3, 30)
        shocks = replace(main, scale=scale), replace(main, at_s=START_S + before_s)
        return self._of("foreshock", f"x{scale:.3f}, {before_s:.0f} s before", *shocks)

    def aftershock(self):
        main, dice = self._shock(), self._dice
        after = replace(main, scale=dice.uniform(0.5, 1), at_s=START_S + dice.uniform(20, 300))
        about, tiny = f"x{after.scale:.2f}, {after.at_s - START_S:.0f} s after", ()
        if dice.random() < 1 / 3:
            before_s = dice.uniform(3, 15)
            tiny = (replace(main, scale=self._scale(0.001, 0.01), at_s=after.at_s - before_s),)
            about += f", and x{tiny[0].scale:.3f} {before_s:.0f} s before that"
        return self._of("aftershock", about, main, *tiny, after)

    def twins(self):
        name, apart_km = self._name(MODERATE), self._dice.uniform(50, 150)
        first, second = self._shock(name, (8, 20)), self._shock(name, (8, 20))
        scale = 10 ** (_DECADES * (4.5 - first.records.truth.magnitude))
        at_s = START_S + self._dice.uniform(0, 3)
        second = replace(second, scale=scale, at_s=at_s, epicentre_km=self._away(apart_km))
        about = f"{apart_km:.0f} km and {at_s - START_S:.1f} s apart"
        return self._of("twins", about, replace(first, scale=scale), second)

    def triggered(self):
        """It begins between the first one's P and ten seconds after its S."""
        first, second = self._shock(count=(8, 20)), self._shock(count=(8, 20))
        path = first.records.truth.depth_km, self._dice.uniform(50, 200)
        later_s = self._dice.uniform(TravelTimes().p_s(*path), TravelTimes().s_s(*path) + 10)
        second = replace(second, at_s=START_S + later_s, epicentre_km=self._away(path[1]))
        about = f"then {second.records.truth.name} {path[1]:.0f} km away after {later_s:.0f} s"
        return self._of("triggered", about, first, second)

    def tight(self):
        shock = self._shock()
        shock = replace(shock, stations=np.arange(len(shock.records.gal))[: self._count(15, 25)])
        return replace(self._of("tight", "whole", shock), seconds=START_S + library.AFTER_S)

    def telemetry(self):
        sound, dice = self._of("telemetry", "", self._shock()), self._dice
        count, fault = sound.shape[0], dice.choice(["gaps", "late", "noise"])
        third, added_gal = dice.permutation(count)[: count // 3], np.zeros(sound.shape)
        if fault == "late":
            late_s = np.isin(np.arange(count), third) * dice.uniform(5, 20, count)
            return replace(sound, about=sound.about + "a third late", late_s=late_s)
        if fault == "noise":
            added_gal[third] = dice.normal(size=added_gal[third].shape)
            about = sound.about + "a third noisy"
            return replace(sound, about=about, added_gal=added_gal, noisy=tuple(third))
        every_s, in_step = dice.uniform(4, 10), dice.random() < 0.5
        phase_s = dice.uniform(0, every_s, (1 if in_step else count, 1))
        missing = (np.arange(sound.shape[1]) / 100 + phase_s) % every_s < 1
        added_gal[np.broadcast_to(missing, sound.shape[:2])] = np.nan
        about = f"{sound.about}a gap every {every_s:.0f} s{', in step' * in_step}"
        return replace(sound, about=about, added_gal=added_gal)

    def no_earthquake(self):
        quiet, dice = replace(self._of("no earthquake", "", self._shock()), shocks=()), self._dice
        along_km = quiet.offsets_km @ self._away(1)
        if is_front := dice.random() < 2 / 3:
            km_s, peak_gal, band_hz, lasting_s = dice.uniform(0.3, 2), 50, (1, 15), 2
            by_axis = (1, 1, 1) if dice.random() < 0.5 else (0.5, 0.5, 1)
        else:
            km_s, peak_gal, band_hz, lasting_s = dice.uniform(12, 25), 2, (0.05, 2), 30
            by_axis = 0.3, 0.3, 1
        due_s = START_S + (along_km - along_km.min()) / km_s
        quiet = replace(quiet, seconds=min(due_s.max() + 40, 200))
        age_s = np.arange(quiet.shape[1]) / 100 - due_s[:, None]
        band = signal.butter(2, band_hz, "bandpass", fs=100, output="sos")
        wave = signal.sosfilt(band, dice.normal(size=quiet.shape), axis=1) * by_axis
        wave *= (np.clip(5 * age_s, 0, 1) * np.exp(-np.abs(age_s) / lasting_s))[..., None]
        wave *= peak_gal / np.abs(wave).max(axis=(1, 2), keepdims=True).clip(1e-9)
        about = f"{quiet.about}{'a front' if is_front else 'a plane wave'} at {km_s:.1f} km/s"
        return replace(quiet, about=about, added_gal=wave)

    def _of(self, kind, about, *shocks):
        clusters = {tuple(shock.epicentre_km): shock for shock in shocks}.values()
        return Sequence(
            kind,
            f"{shocks[0].records.truth.name}, {about}",
            shocks,
            np.vstack([shock.offsets_km for shock in clusters]),
            np.concatenate([shock.records.noise_gal[shock.stations] for shock in clusters]),
            shocks[-1].at_s + RUN_ON_S,
            self._seed,
        )

    def _shock(self, name=None, count=(15, 40)):
        """Its stations are drawn from twice as many of the nearest."""
        records, wanted = (
            library.records(self._data, name or self._name(LARGE)),
            self._count(*count),
        )
        among = min(2 * wanted, len(records.gal))
        return Shock(records, np.sort(self._dice.permutation(among)[:wanted]))

    def _name(self, among):
        return str(self._dice.choice([name for name in among if name in (self._names or among)]))

    def _count(self, fewest, most):
        return int(self._dice.integers(fewest, most + 1))

    def _scale(self, least, most):
        return float(np.exp(self._dice.uniform(*np.log([least, most]))))

    def _away(self, km):
        angle = self._dice.uniform(0, 2 * np.pi)
        return km * np.array([np.sin(angle), np.cos(angle)])


KINDS = "foreshock", "aftershock", "twins", "triggered", "tight", "telemetry", "no_earthquake"


def drawn(data, seed, names=None):
    """The kinds take turns. `names` limits the earthquakes."""
    return getattr(Draw(data, seed, names), KINDS[seed % len(KINDS)])()

import numpy as np
import pytest

from support.quakes import Quake, grid, recording, run, shake
from support.sources import ownership, source
from support.streams import position, site, stamp
from yure.launcher.roster import PIPELINE
from yure.model.messages import ShakeMap, ShakingFrame, Solution, SourceFrame
from yure.network.description import build_setup
from yure.pipeline.shakemap.service import ShakemapService
from yure.runtime import codec
from yure.seismology import intensity


def maps(offsets_km, gal):
    messages = run(recording(offsets_km, gal), names=PIPELINE).messages
    return [message for message in messages if isinstance(message, ShakeMap)]


def at(made, offsets_km):
    return made.grid.sample(made.intensity, *np.array([position(*o) for o in offsets_km]).T)


def test_a_map_grows_with_the_stations_and_ends_with_a_final_version():
    offsets_km = grid(6, 6, 30)
    gal = shake(offsets_km, [Quake(6.8, at_s=4)], 130)
    versions = maps(offsets_km, gal)
    assert [(m.version, m.final) for m in versions] == [
        (k, k == len(versions)) for k in range(1, len(versions) + 1)
    ]
    assert versions[0].stations < versions[-1].stations == 36
    assert max(len(codec.encode(made)) for made in versions) < 1_000_000
    errors = at(versions[-1], offsets_km) - [intensity.instrumental(own) for own in gal]
    assert np.sqrt(np.mean(errors**2)) < 0.3


def test_stations_knocked_out_by_the_shaking_do_not_hollow_the_map():
    offsets_km = grid(6, 6)
    gal = shake(offsets_km, [Quake(7.0, at_s=4)], 50)
    nearest = np.argsort(np.linalg.norm(offsets_km, axis=1))[:4]
    lost = [intensity.instrumental(own) for own in gal[nearest]]
    gal[nearest, 850:] = np.nan
    last = maps(offsets_km, gal)[-1]
    assert last.stations == 32
    assert abs(np.mean(at(last, offsets_km[nearest]) - lost)) < 0.3


def test_two_earthquakes_get_a_map_each():
    offsets_km = np.vstack([grid(3, 3), grid(3, 3, east_km=400)])
    versions = maps(offsets_km, shake(offsets_km, [Quake(6, 4), Quake(5.5, 6, east_km=400)], 40))
    west, east = sorted({m.id: m for m in versions}.values(), key=lambda m: m.source.longitude)
    assert at(west, [(0, 0)]) > at(east, [(400, 0)]) > 3.5


class Mapper:
    """The service alone, a second at a time. Nine stations stand together, and one far away."""

    def __init__(self):
        offsets_km = [*grid(3, 3), (900, 0)]
        self.service = ShakemapService(
            build_setup([site(str(k), *at) for k, at in enumerate(offsets_km)])
        )
        self.now_s, self.maps = 0, []

    def run(self, seconds, felt, *sources, **owners):
        station, zeros = np.arange(10, dtype=np.int32), np.zeros(10, np.float32)
        no_spectra = station[:0], np.empty((0, 32), np.float32)
        columns = np.array([felt] * 9 + [0], np.float32), *[zeros] * 6, *no_spectra
        solutions = tuple(map(Solution.without_arrivals, sources))
        for _ in range(seconds):
            self.now_s += 1
            now = stamp(self.now_s)
            shaking = ShakingFrame(now, 0, station, np.full(10, now.clock_ms), *columns)
            told, solutions = SourceFrame(now, solutions, ownership(10, **owners)), ()
            self.maps += [m for m in self.service.step(now, [told, shaking]) if type(m) is ShakeMap]


def test_a_small_source_far_away_leaves_the_map_of_unlocated_shaking_alone():
    mapper = Mapper()
    mapper.run(5, 5.0)
    mapper.run(80, 5.0, source(900, magnitude=2.5), q=[9])
    last = mapper.maps[-1]
    assert (last.final, last.source, last.stations) == (True, None, 9)
    assert at(last, [(0, 0)]) == pytest.approx(5, abs=0.3)


def test_a_merged_sources_peaks_go_to_its_parent():
    mapper, near = Mapper(), list(range(9))
    mapper.run(5, 5.0, source(), source(10, id="part"), q=[], part=near)
    mapper.run(80, 5.0, source(10, id="part", status="merged", part_of="q"), q=near)
    last = mapper.maps[-1]
    assert (last.final, last.source.id, last.stations) == (True, "q", 9)
    assert at(last, [(0, 0)]) == pytest.approx(5, abs=0.3)

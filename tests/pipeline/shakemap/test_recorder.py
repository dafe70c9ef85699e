import numpy as np
import pytest

from support import quakes
from support.quakes import Quake
from yure.formats import peaks
from yure.formats.tables import write_table
from yure.launcher import roster
from yure.model.messages import PeakFrame
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.runtime import codec
from yure.seismology import intensity

OFFSETS_KM = quakes.grid(4, 3, 15)


def recorded(gal, settings=None):
    """The outcome, and each earthquake's rows by station."""
    records = quakes.recording(OFFSETS_KM, gal)
    outcome, found = quakes.run(records, settings, roster.PIPELINE), {}
    sites = NetworkDescription(Settings()).setup(records.stations, print)[0].sites
    for frame in (own for own in outcome.messages if isinstance(own, PeakFrame)):
        for row in peaks.rows_of(codec.decode(codec.encode(frame)), sites):
            assert found.setdefault(row["event"], {}).setdefault(row["id"], row) is row
    return outcome, list(found.values())


def test_an_earthquake_too_small_for_an_alert_has_each_stations_peaks_and_pick_once():
    gal = quakes.shake(OFFSETS_KM, [Quake(2.9)], 50)
    # This one fails before its shaking has passed.
    gal[0, 2000:] = np.nan
    outcome, (rows,) = recorded(gal)
    assert not outcome.alerts
    assert sorted(rows) == [f"S{k:03}" for k in range(1, 12)]
    for name, row in rows.items():
        own = gal[int(name[1:])]
        assert row["pga_gal"] == pytest.approx(abs(own[:, :2]).max(), rel=0.1)
        assert row["intensity"] == pytest.approx(intensity.instrumental(own), abs=0.25)
        assert row["noise_intensity"] < -2.5
        assert 2 < row["p_time_s"] < 7
        assert row["station_magnitude"] == pytest.approx(
            next(iter(outcome.sources.values())).magnitude, abs=0.6
        )


def test_a_small_aftershock_is_not_given_the_peaks_that_the_meters_still_hold():
    _, (main, *later) = recorded(quakes.shake(OFFSETS_KM, [Quake(5), Quake(3.8, at_s=55)], 100))
    assert len(main) == 12
    assert later
    for name, row in later[0].items():
        assert (row["pga_gal"] or 0) < main[name]["pga_gal"] / 2


def test_the_tracker_takes_off_p_delays_and_magnitude_corrections_and_records_what_was_read(
    tmp_path,
):
    gal, is_east = quakes.shake(OFFSETS_KM, [quake := Quake(4.5)], 50), OFFSETS_KM[:, 0] > 0
    late = np.where(is_east[:, None, None], np.roll(gal, 120, axis=1), gal)
    stations = quakes.recording(OFFSETS_KM, gal).stations
    rows = (
        (s.id, s.latitude, s.longitude, 1.2 * east, 0.5)
        for s, east in zip(stations, is_east, strict=True)
    )
    write_table(
        tmp_path / "t.csv", ("id", "latitude", "longitude", "p_delay_s", "magnitude_term"), rows
    )
    (plain, (before,)), (corrected, (after,)) = (
        recorded(late, own) for own in (None, Settings(network={"site_terms": tmp_path / "t.csv"}))
    )
    (was,), (now,) = plain.sources.values(), corrected.sources.values()
    assert quakes.miss_km(now, quake) < 1 < 4 < quakes.miss_km(was, quake)
    # Intensity is evidence too, and has terms of its own.
    assert 0.15 < was.magnitude - now.magnitude < 0.6
    means = [np.mean([row["station_magnitude"] for row in own.values()]) for own in (before, after)]
    assert means[0] == pytest.approx(means[1], abs=0.15)

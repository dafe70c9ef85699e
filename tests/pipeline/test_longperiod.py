import numpy as np
import pytest

from support.sources import ownership, source
from support.streams import START_MS, site, stamp
from yure.model.clock import to_datetime
from yure.model.messages import ShakingFrame, Solution, SourceFrame
from yure.network.description import build_setup
from yure.pipeline.longperiod.forecast import SvaPrior
from yure.pipeline.longperiod.service import LongperiodService

STATIONS = [site(str(k), 40 + 6 * k, 30 * (k % 2)) for k in range(8)]
SETUP = build_setup(STATIONS, [site("beside", 40, 1), site("far", 300)])
BESIDE, FAR = 8, 9
QUAKE = source(magnitude=7.0)


def prior_cm_s(quake=QUAKE):
    return 10 ** SvaPrior(SETUP).log_sva(quake.point)


def forecast(observed_cm_s, at_s, quake=QUAKE, intensity=4.0):
    """The largest Sva by site, as of one step."""
    count, now = len(STATIONS), stamp(at_s)
    station, zeros = np.arange(count, dtype=np.int32), np.zeros(count, np.float32)
    columns = zeros + intensity, *[zeros] * 6
    shaking = ShakingFrame(
        now, 0, station, np.full(count, now.clock_ms), *columns, station, observed_cm_s[:count]
    )
    sources = SourceFrame(now, ())
    if quake:
        owners = ownership(count, **{quake.id: station})
        sources = SourceFrame(now, (Solution.without_arrivals(quake),), owners)
    (frame,) = LongperiodService(SETUP).step(now, [sources, shaking])
    return {
        int(s): row.max()
        for p in frame.predictions
        for s, row in zip(p.site, p.sva_cm_s, strict=True)
    }


def test_before_the_waves_have_passed_weak_motion_does_not_lower_the_equation():
    assert forecast(prior_cm_s() / 20, at_s=14)[FAR] == pytest.approx(
        prior_cm_s()[FAR].max(), rel=0.2
    )


@pytest.mark.parametrize("factor", [0.4, 3.0])
def test_near_stations_correct_the_forecast_far_ahead_of_the_waves(factor):
    corrected = forecast(prior_cm_s() * factor, at_s=50)[FAR] / prior_cm_s()[FAR].max()
    assert 0.33 < np.log(corrected) / np.log(factor) < 1


def test_one_wild_station_is_set_aside():
    observed = prior_cm_s()
    observed[0] *= 1000
    ratio = {
        k: sva_cm_s / prior_cm_s()[k].max() for k, sva_cm_s in forecast(observed, at_s=50).items()
    }
    assert (ratio[FAR], ratio[BESIDE]) == pytest.approx((1, 1), abs=0.1)


def test_a_deep_source_gives_a_forecast_only_once_stations_have_measured_it():
    deep = source(magnitude=8.0, depth_km=300)
    assert forecast(prior_cm_s(deep) / 10, at_s=50, quake=deep) == {}
    measured = forecast(prior_cm_s(deep) / 4, at_s=140, quake=deep)
    assert measured[FAR] == pytest.approx(prior_cm_s(deep)[FAR].max() / 4, rel=0.25)


def test_with_no_source_nearby_stations_give_the_forecast_if_two_agree_and_feel_it():
    observed = np.full((8, 32), 30, np.float32)
    assert forecast(observed, 10, quake=None).items() >= {BESIDE: 30}.items()
    assert FAR not in forecast(observed, 10, quake=None)
    assert forecast(observed, 10, quake=None, intensity=0.0) == {}
    observed[1:] = 0.2
    assert forecast(observed, 10, quake=None) == {}


def test_in_a_sequence_new_sources_are_forecast_at_once_and_the_earlier_take_turns():
    service = LongperiodService(SETUP)

    def forecast_of(at_s, magnitude):
        quakes = [
            source(id=name, magnitude=magnitude, origin_time=to_datetime(START_MS + 1000 * k))
            for k, name in enumerate("abcd")
        ]
        sources = SourceFrame(stamp(at_s), tuple(map(Solution.without_arrivals, quakes)))
        (frame,) = service.step(stamp(at_s), [sources])
        return "".join(sorted(prediction.source.id for prediction in frame.predictions))

    assert forecast_of(10, 7.0) == "abcd"
    assert [forecast_of(10 + k / 2, 7 + k / 5) for k in (1, 2, 3, 4)] == ["ad", "bd", "cd", "ad"]

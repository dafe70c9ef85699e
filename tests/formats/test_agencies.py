"""Catalogues with what agencies really put in them."""

import io

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.core.event import Catalog, Event, Magnitude, Origin

from yure.errors import YureError
from yure.formats.catalogue import read_catalogue
from yure.model.tuning import Tuning
from yure.seismology import geo
from yure.tools.scoring.matching import match

DAY = "2019-07-06"
FDSN = "#EventID|Time|Latitude|Longitude|Depth/km|Author|Magnitude|EventType\n"
SCEDC = "#EventID  | Time | Latitude | Longtitude   | Depth/km | ET | GT | Magnitude\n"


@pytest.fixture
def read(tmp_path):
    def own(text, name="events"):
        (tmp_path / name).write_text(text, "utf-8")
        return read_catalogue(tmp_path / name)

    return own


def row(name, second=0, magnitude=6, kind="", latitude=35.7, author="ci"):
    return f"{name}|{DAY}T03:19:{second:02}|{latitude}|-117.6|8|{author}|{magnitude}|{kind}\n"


def origin(latitude=35.7, **more):
    return Origin(time=UTCDateTime(DAY), latitude=latitude, longitude=-117.6, **more)


def quakeml(*events):
    Catalog(list(events)).write(out := io.BytesIO(), "QUAKEML")
    return out.getvalue().decode()


@pytest.mark.parametrize("nothing", ["--", "—", "None", "?", "***", "-9.99", "-999", "99.9"])
def test_one_event_with_no_magnitude_does_not_refuse_the_rest(read, nothing, caplog):
    assert [own.id for own in read(FDSN + row("a") + row("b", magnitude=nothing))] == ["a"]
    assert "1 with no magnitude" in caplog.text


def test_nor_does_one_with_no_position_or_depth(read):
    text = FDSN + row("a").replace("|8|", "|--|") + row("b", latitude="")
    assert [(own.id, own.depth_km) for own in read(text)] == [("a", 10)]


def test_a_mistyped_magnitude_is_refused(read):
    with pytest.raises(YureError, match="line 2: magnitude 68"):
        read(FDSN + row("a", magnitude=68))


def test_what_is_no_earthquake_is_left_out(read, caplog):
    kept = ["earthquake", "", "not reported", "induced or triggered event", "rock burst", "ke"]
    others = ["not existing", "duplicate", "Quarry Blast", "nuclear explosion", "landslide", "km"]
    assert [own.id for own in read(FDSN + "".join(row(k, kind=k) for k in kept + others))] == kept
    assert "6 that are withdrawn or are not earthquakes" in caplog.text
    events = (
        Event(event_type=kind, origins=[origin(**more)], magnitudes=[Magnitude(mag=3)])
        for kind, more in [("quarry blast", {}), (None, {"evaluation_status": "rejected"})]
    )
    assert read(quakeml(*events)) == []
    usgs = "time,latitude,longitude,depth,mag,magType,type,status\n"
    ends = "ml,explosion,reviewed", "ml,earthquake,deleted", "ml,earthquake,automatic"
    assert len(read(usgs + "".join(f"{DAY}T00:00Z,35,139,8,4,{end}\n" for end in ends))) == 1


def test_southern_california(read):
    rows = (
        f"7 | 2019/07/06 03:19:53.0400 | 35.7 | -117.6 | 8 | {k} | l | 4\n" for k in ("eq", "qb")
    )
    (own,) = read(SCEDC + "".join(rows) + "\n# of events : 2\n")
    assert (own.origin_ms, own.longitude) == (1562383193040, -117.6)
    assert read(SCEDC + "\n# of events : 0\n") == []


@pytest.mark.parametrize("title", ["event_id", "EventID", "id"])
def test_only_fdsn_text_is_in_utc_without_saying_so(read, title):
    text = f"{title},time,lat,lon,depth,mag\n1,{DAY} 03:19:53%s,35,139,8,5"
    with pytest.raises(YureError, match="with its zone"):
        read(text % "")
    assert read(text % " UTC")[0].origin_ms == 1562383193000


@pytest.mark.parametrize("preferred", ["origin", "magnitude", "neither"])
def test_the_origin_and_the_magnitude_belong_together(read, preferred):
    first = origin(30, evaluation_mode="automatic")
    last = origin(evaluation_mode="manual" if preferred == "neither" else None)
    sizes = (4.6, "Mw", first), (6.2, "ML", last), (6.8, "Mww", last)
    magnitudes = [Magnitude(mag=m, magnitude_type=t, origin_id=o.resource_id) for m, t, o in sizes]
    event = Event(origins=[first, last], magnitudes=magnitudes)
    if preferred == "origin":
        event.preferred_origin_id = last.resource_id
    if preferred == "magnitude":
        event.preferred_magnitude_id = magnitudes[2].resource_id
    (own,) = read(quakeml(event))
    assert (own.latitude, own.magnitude) == (35.7, 6.8)


@pytest.mark.parametrize("in_one_file", [False, True])
def test_an_earthquake_that_two_agencies_list_counts_once(read, in_one_file):
    first = row("main") + row("twin", 3)
    second = row("same", 1, 6.3, "", 35.9, "us") + row("aftershock", 12, 5.5, author="us")
    second += row("same twin", 4, author="us") + row("elsewhere", 0, latitude=37, author="us")
    texts = [first + second] if in_one_file else [first, second.replace("|us|", "|ci|")]
    entries = [own for k, text in enumerate(texts) for own in read(FDSN + text, f"{k}.txt")]
    stations = geo.unit_vectors(np.array([35.7, 37]), np.full(2, -117.6))
    missed = {own.catalogue_id for own in match([], entries, stations, (0, 2e9), Tuning())}
    assert missed == {"main", "twin", "aftershock", "elsewhere"}


def test_the_zone_of_a_date_is_not_its_hour(read):
    (entry,) = read("time,lat,lon,depth,mag\n1970-01-02+09:00,35,139,10,6\n")
    assert entry.origin_ms == 15 * 3_600_000

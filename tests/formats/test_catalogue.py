"""One catalogue in each form that agencies publish."""

import io

import pytest
from obspy import UTCDateTime
from obspy.core.event import Catalog, Event, Magnitude, Origin

from yure.errors import YureError
from yure.formats.catalogue import read_catalogue

TIME = "2019-07-06T03:19:53.040"
USGS = f"""time,latitude,longitude,depth,mag,magType,nst,id,updated,place,type,depthError,magError
{TIME}Z,35.77,-117.6,8,7.1,mw,77,ci1,2024-01-01T00:00:00.000Z,"Ridgecrest, CA",earthquake,31,0.1
{TIME}Z,35.77,-117.6,8,,,77,ci2,2024-01-01T00:00:00.000Z,"Ridgecrest, CA",earthquake,31,0.1
"""
FDSN = f"""#EventID | Time | Latitude | Longitude | Depth/km | Author | MagType | Magnitude | Place
ci1|{TIME}|35.77|-117.6|8.0|ci|mw|7.1|Ridgecrest, CA
"""


def quakeml():
    origins = [
        Origin(time=UTCDateTime(TIME), latitude=latitude, longitude=-117.6, depth=8000)
        for latitude in (30, 35.77)
    ]
    magnitudes = [Magnitude(mag=6.0), Magnitude(mag=7.1)]
    event = Event(resource_id="smi:local/ci1", origins=origins, magnitudes=magnitudes)
    event.preferred_origin_id = origins[1].resource_id
    event.preferred_magnitude_id = magnitudes[1].resource_id
    withdrawn = Event(event_type="not existing", origins=origins[:1], magnitudes=magnitudes[:1])
    Catalog([event, withdrawn]).write(out := io.BytesIO(), "QUAKEML")
    return out.getvalue().decode()


@pytest.mark.parametrize("text", [USGS, FDSN, quakeml()], ids=["usgs", "fdsn", "quakeml"])
def test_each_form_gives_the_same_earthquake(tmp_path, text):
    (tmp_path / "events").write_text(text)
    (own,) = read_catalogue(tmp_path / "events")
    assert (own.latitude, own.longitude, own.depth_km, own.magnitude) == (35.77, -117.6, 8, 7.1)
    assert (own.origin_ms, own.id[-3:]) == (round(UTCDateTime(TIME).timestamp * 1000), "ci1")


@pytest.mark.parametrize("text", [USGS.splitlines()[0], FDSN.splitlines()[0]])
def test_a_quiet_week_has_an_empty_catalogue(tmp_path, text):
    (tmp_path / "events").write_text(text)
    assert read_catalogue(tmp_path / "events") == []


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (quakeml()[:-40], "not well-formed QuakeML"),
        ("<html></html>", "not QuakeML"),
        ("time,lat,lon,depth,mag\n2019-07-06 03:19,35,139,8,5", "with its zone"),
    ],
    ids=["cut short", "a page", "local time"],
)
def test_what_is_wrong_is_named(tmp_path, text, said):
    (tmp_path / "events").write_text(text)
    with pytest.raises(YureError, match=said):
        read_catalogue(tmp_path / "events")

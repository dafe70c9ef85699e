import dataclasses
import io
import json

import fastavro
import numpy as np
import pytest
from fastavro.schema import fingerprint, to_parsing_canonical_form

from support.quakes import Quake, grid, recording, run, shake
from support.streams import frame, in_a_row, stamp
from yure import shipped
from yure.errors import YureError
from yure.launcher.roster import PIPELINE
from yure.model.clock import to_datetime
from yure.model.controls import Control, Refusal
from yure.model.messages import (
    Alert,
    Assessment,
    Bulletin,
    BulletinFrame,
    Circle,
    Contradicted,
    DeadLetter,
    HealthFrame,
    LevelTrigger,
    ObservedIntensity,
    PeakFrame,
    PickFrame,
    Prediction,
    PredictionFrame,
    RegionalForecast,
    RegionForecast,
    StationHealth,
)
from yure.runtime import codec
from yure.runtime.cluster.topics import TOPICS

SCHEMAS = {path.stem: json.loads(path.read_text()) for path in shipped.SCHEMAS.glob("*.avsc")}


@pytest.fixture(scope="module")
def messages():
    outcome = run(recording(grid(3, 3), shake(grid(3, 3), [Quake(6.5)], 60)), names=PIPELINE)
    health = HealthFrame(stamp(), "a", (StationHealth("A", "silent", "why"),))
    issued = to_datetime(stamp().clock_ms)
    bulletin = Bulletin(
        "1", 1, issued, "forecast", False, regions=(RegionalForecast("9", 4.5, None),)
    )
    return [
        in_a_row(3),
        BulletinFrame(stamp(), "a", (bulletin,)),
        health,
        Control("1", "mute", "live", issued, issued, "ann", "works", area=Circle(35, 139, 5)),
        Refusal("2", "live", issued, "bob", "a login", "why"),
        DeadLetter("mp", "t", 0, 1, "why", b"\0"),
        next(own for own in outcome.messages if isinstance(own, PeakFrame)),
        *outcome.messages[:3000],
    ]


def records_in(schema):
    if isinstance(schema, dict):
        if schema.get("type") == "record":
            yield schema
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from records_in(part)


def test_every_kind_of_message_survives_unchanged(messages):
    assert {type(message) for message in messages} == set(TOPICS)
    for message in messages:
        back = codec.decode(codec.encode(message))
        if isinstance(message, PickFrame):
            assert back.picks == tuple(message.picks)
            unpacked = dataclasses.replace(message, picks=back.picks)
            np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(unpacked))
        elif isinstance(message, Alert | Assessment):
            assert back == message
        else:
            np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(message))


def test_each_topic_has_a_schema_whose_fields_are_all_documented():
    assert {name: schema["name"] for name, schema in SCHEMAS.items()} == {
        topic.name: kind.__name__ for kind, topic in TOPICS.items()
    }
    assert all(field["doc"] for record in records_in(SCHEMAS) for field in record["fields"])


def test_a_record_that_several_schemas_share_is_the_same_in_each():
    first = {}
    for record in records_in(SCHEMAS):
        assert first.setdefault(record["name"], record) == record


def test_an_alert_is_plain_avro_after_the_single_object_header(messages):
    alert = next(m for m in messages if isinstance(m, Alert) and m.targets)
    payload = codec.encode(alert)
    record = fastavro.schemaless_reader(io.BytesIO(payload[10:]), SCHEMAS["alerts"])
    assert payload[:2] == b"\xc3\x01"
    assert (record["issued_at"], record["targets"][0]["id"]) == (
        alert.issued_at,
        alert.targets[0].id,
    )


def test_what_is_not_a_message_is_refused_with_a_reason():
    whole = codec.encode(frame([(0, 0, np.ones((10, 3)))]))
    with pytest.raises(YureError, match="not a message of any known schema"):
        codec.decode(b"hello")
    with pytest.raises(YureError, match=r"a damaged yure\.WaveformFrame"):
        codec.decode(whole[:-7])
    with pytest.raises(YureError, match="counts do not match"):
        codec.decode(whole.replace(b"\x08\x0a\0\0\0", b"\x08\x0b\0\0\0"))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_observations_that_a_release_stored_as_predictions_are_read_whole(release):
    schema = json.loads((shipped.SCHEMAS / f"released/{release}/predictions.avsc").read_text())
    station, intensity, age_s = np.int32([2, 5]), np.float32([3.5, 4]), np.float32([0.1, 2])
    peaks = np.arange(14, dtype=np.float32).reshape(2, 7)

    def row(method, **more):
        columns = {"site": station, "station": station, "intensity": intensity, **more}
        empty = dict.fromkeys(("s_travel_s", "sva_cm_s", "age_s", "peaks"), b"")
        return empty | {"method": method} | {name: own.tobytes() for name, own in columns.items()}

    rows = [row("plum"), row("observed", age_s=age_s, peaks=peaks), row("level"), row("unfelt")]
    record = {"stamp": dataclasses.asdict(stamp()), "service": "plum", "predictions": rows}
    fastavro.schemaless_writer(
        body := io.BytesIO(), schema, record | {"live_stations": 9, "working": b"", "clipped": b""}
    )
    header = bytes.fromhex("c301" + fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"))
    observations = (
        ObservedIntensity(station, intensity, age_s, peaks if release == "0.3.0" else peaks[:0]),
        LevelTrigger(station, intensity),
        Contradicted(station, intensity),
    )
    predictions = (Prediction("plum", station, intensity, station),)
    today = PredictionFrame(stamp(), "plum", predictions, 9, observations)
    for payload in (header + body.getvalue(), codec.encode(today)):
        read = codec.decode(payload)
        assert list(map(type, read.observations)) == list(map(type, observations))
        np.testing.assert_equal(dataclasses.asdict(read), dataclasses.asdict(today))
    written = fastavro.schemaless_reader(io.BytesIO(payload[10:]), SCHEMAS["predictions"])
    assert [own["method"] for own in written["predictions"]] == ["plum"]
    assert [own["kind"] for own in written["observations"]] == ["observed", "level", "unfelt"]


def test_an_alerts_places_are_written_as_fastavro_writes_them(messages):
    alerts = [message for message in messages if isinstance(message, Alert)]
    assert alerts[-1].targets[0].sva_cm_s
    for alert in alerts:
        expected = io.BytesIO()
        plain = dataclasses.replace(alert, targets=tuple(alert.targets), regions=())
        fastavro.schemaless_writer(expected, SCHEMAS["alerts"], dataclasses.asdict(plain))
        assert codec.encode(alert)[10:] == codec.encode(plain)[10:] == expected.getvalue()


def test_columns_become_records_with_nan_for_nothing():
    nan = np.nan
    packed = codec.Packed(
        Alert,
        "regions",
        {
            **dict.fromkeys(("sa0_3_gal", "sa1_0_gal", "sa3_0_gal"), np.array([nan, nan])),
            **dict.fromkeys(("pga_jr_gal", "si_cm_s"), np.array([nan, nan])),
            "threshold_reached": np.array([False, False]),
            "circle": dict.fromkeys(("latitude", "longitude", "radius_km"), np.array([nan, nan])),
            "id": ["駅" * 70, "nul\0"],
            "name": ["", "b"],
            "intensity": np.array([0, 5.25]),
            "method": ["plum", "mp"],
            **dict.fromkeys(("warned", "must_stop"), np.array([False, True])),
            "s_arrival": np.array([nan, -1e12]),
            "long_period_class": np.array([nan, 0]),
            "band_classes": np.array([[nan, nan], [0, 64]]),
            "sva_cm_s": np.array([[1.5, 0], [nan, nan]]),
            **dict.fromkeys(("mmi", "pgv_cm_s", "pga_gal"), np.array([nan, 7.5])),
        },
    )
    assert packed == (
        RegionForecast("駅" * 70, "", 0, "plum", False, None, None, (), (1.5, 0)),
        RegionForecast(
            "nul\0", "b", 5.25, "mp", True, to_datetime(-1e12), 0, (0, 64), (), *[7.5] * 3
        ),
    )

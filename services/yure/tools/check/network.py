"""Reads all that ingest would, and says what it finds."""

import fnmatch
import time
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from yure.errors import YureError
from yure.formats import html
from yure.formats.channels import ChannelId, Packet
from yure.formats.tables import write_table
from yure.model.clock import STALE_MS
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.model.sizes import require_room
from yure.network.description import NetworkDescription
from yure.network.inventory import Station, doubts_about, sensor_name
from yure.pipeline.ingest.recording import RecordReader
from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats
from yure.text import some
from yure.tools.check import first_warning
from yure.tools.check.findings import Findings, Level
from yure.tools.check.stations import Survey, survey

# No warning rests on one station, and the relations are not trusted much beyond this.
_FEWEST, _COVERS_KM = 2, 150.0
_LONG_PACKET_S, _LATE_S, _AHEAD_S = 1.5, 2.0, -1.0
_MOST_NAMES = 60


def check(
    settings: Settings,
    records: Sequence[Path],
    listen_s: float,
    depth_km: float,
    out: Path,
    found: Findings,
) -> str:
    """Returns the map, if there can be one. Raises what keeps it from going on."""
    description = NetworkDescription(settings)
    reader = RecordReader(found.warn, settings.network.sensors)
    for path in (*records, *filter(None, [description.stationxml])):
        reader.add(path)
    reader.add_metadata_beside(records)
    recording = reader.recording()
    if records and not recording.packets:
        raise YureError("none of the records can be used")
    # Stations that are described for then, and have no records, are silent.
    at_s = recording.span_s[0] if records else time.time()
    described = reader.stations_at(at_s)
    recorded = {next(iter(station.epochs)).site for station in recording.stations}
    others = [station for station in described if next(iter(station.epochs)).site not in recorded]
    setup, stations = description.setup([*recording.stations, *others], found.warn)
    require_room(setup, -(-len(stations) // settings.ingest.workers))
    for doubt in doubts_about(others):
        found.warn(doubt)
    _what_is_left_out(reader, stations, settings, found)
    if len(stations) < _FEWEST:
        if settings.ingest.telegrams and len(setup.sites):
            return ""
        raise YureError(f"a warning takes {_FEWEST} usable stations, and there are {len(stations)}")

    packets: dict[ChannelId, list[Packet]] = defaultdict(list)
    for packet in recording.packets:
        packets[packet.channel].append(packet)
    delay_s = np.full(len(stations), np.nan)
    if listen_s:
        packets, delay_s = _listen(stations, settings, listen_s, found)
    seen = survey(setup, stations, packets) if records or listen_s else _unseen(stations)
    _report_stations(stations, seen, found)
    packet_s = seen.packet_s if listen_s else delay_s
    _report_telemetry(stations, packet_s, delay_s, found)
    _report_coverage(setup, seen.works, found)

    columns = seen.sensor, seen.fault, _cells(packet_s), _cells(delay_s)
    rows = (
        (s.id, s.latitude, s.longitude, *own) for s, *own in zip(stations, *columns, strict=True)
    )
    titles = "id", "latitude", "longitude", "sensor", "fault", "packet_s", "delay_s"
    write_table(out / "stations.csv", titles, rows)
    if seen.works.sum() < _FEWEST:
        return ""
    late_s = np.nan_to_num(np.maximum(delay_s, 0) + packet_s / 2)
    layout = first_warning.Layout(setup, seen.works, late_s, np.zeros(len(stations), bool))
    return first_warning.draw(layout, depth_km, out)


def write_page(found: Findings, drawn: str, out: Path) -> None:
    findings = [(level.name, text) for level, text in found.worst_first]
    page = html.render(
        "tools/check/check.html", findings=findings, map=drawn, now=datetime.now(UTC)
    )
    (out / "check.html").write_text(page, encoding="utf-8")


def _cells(seconds: Floats) -> list[float | None]:
    return [None if np.isnan(own) else round(own, 2) for own in seconds.tolist()]


def _unseen(stations: Sequence[Station]) -> Survey:
    names, count = [sensor_name(station.sensors[0]) for station in stations], len(stations)
    return Survey(names, [""] * count, np.ones(count, bool), np.full(count, np.nan))


def _what_is_left_out(
    reader: RecordReader, stations: Sequence[Station], settings: Settings, found: Findings
) -> None:
    by_cause = defaultdict(list)
    for code, cause in reader.unusable_stations(stations).items():
        by_cause[cause].append(code)
    for cause, codes in by_cause.items():
        found.warn(f"{some(codes, _MOST_NAMES)} will not be used: {cause}")
    used = [str(name) for station in stations for name in station.epochs]
    for pattern in settings.network.sensors:
        if not fnmatch.filter(used, pattern):
            found.warn(f"network.sensors: {pattern} matches no channel")
    folder = settings.ingest.telegrams
    if folder and not folder.is_dir():
        found.add(Level.STOP, f"ingest.telegrams: {folder} is no folder")
    if not settings.ingest.has_sources:
        found.add(
            Level.NOTE, "neither ingest.seedlink nor ingest.telegrams is set, so nothing is live"
        )


def _listen(
    stations: Sequence[Station], settings: Settings, seconds: float, found: Findings
) -> tuple[dict[ChannelId, list[Packet]], Floats]:
    from yure.tools.check.listening import listen

    if not settings.ingest.seedlink:
        raise YureError("there is nothing to listen to; set ingest.seedlink")
    heard = listen([name for s in stations for name in s.epochs], settings.ingest, seconds)
    for server, fault in heard.faults.items():
        level = Level.STOP if all(heard.faults.values()) else Level.WARN
        found.add(level if fault else Level.NOTE, f"{server}: {fault or 'it streams'}")
    delays_s = (heard.delays_s.get(next(iter(s.epochs)).site, [np.nan]) for s in stations)
    return heard.packets, np.array(list(map(np.median, delays_s)))


def _report_stations(stations: Sequence[Station], seen: Survey, found: Findings) -> None:
    by_fault: Mapping[str, list[str]] = defaultdict(list)
    for station, fault, sensor in zip(stations, seen.fault, seen.sensor, strict=True):
        by_fault[fault].append(station.id)
        if sensor != (best := sensor_name(station.sensors[0])):
            found.warn(f"{station.id}: {sensor} stands in for {best}")
    for fault in filter(None, by_fault):
        found.warn(f"{some(by_fault[fault], _MOST_NAMES)}: {fault}")
    working = int(seen.works.sum())
    level = Level.STOP if 2 * working < len(stations) or working < _FEWEST else Level.NOTE
    found.add(level, f"{working:,} of {len(stations):,} stations can be used")
    kinds = Counter(sensor.split(".", 2)[2] for sensor in seen.sensor).most_common()
    found.add(Level.NOTE, f"the sensors in use: {some([f'{k} at {n:,}' for k, n in kinds], 6)}")


def _report_telemetry(
    stations: Sequence[Station], packet_s: Floats, delay_s: Floats, found: Findings
) -> None:
    if np.isnan(delay_s).all():
        return
    medians = (
        f"{np.nanmedian(packet_s):.2f} s long, and {np.nanmedian(delay_s):.2f} s old on arrival"
    )
    found.add(Level.NOTE, f"packets are a median {medians}")
    for among, fault in (
        (packet_s > _LONG_PACKET_S, f"packets are over {_LONG_PACKET_S:g} s long"),
        (delay_s > _LATE_S, f"packets come over {_LATE_S:g} s late"),
        (delay_s < _AHEAD_S, "the clock is ahead"),
    ):
        if among.any():
            names = [stations[k].id for k in np.flatnonzero(among).tolist()]
            found.warn(f"{some(names, _MOST_NAMES)}: {fault}")
    # Ingest predicts nothing from these.
    if 2 * ((delay_s > STALE_MS / 1000) | (delay_s < 2 * _AHEAD_S)).sum() > len(stations):
        found.add(Level.STOP, "most stations' data are too late to use, or dated in the future")


def _report_coverage(setup: Setup, works: Flags, found: Findings) -> None:
    reach = geo.chord(_COVERS_KM)
    chords, _ = KDTree(setup.station_vectors[works]).query(setup.sites.vectors, [_FEWEST])
    is_bare = chords[:, 0] > reach
    # With no targets of the user's own, the stations stand in for them.
    names = [setup.sites.id[k] for k in setup.targets if is_bare[k] and k >= setup.station_count]
    names += [region.name for region in setup.regions if is_bare[region.sites].all()]
    if names:
        lack = f"not covered, with under {_FEWEST} working stations within {_COVERS_KM:g} km"
        found.add(Level.STOP, f"{lack}: {some(names, _MOST_NAMES)}")

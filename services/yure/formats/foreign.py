"""The formats that ObsPy reads for us, where it is installed."""

import io
import re
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from yure.errors import YureError
from yure.formats.channels import BOREHOLE_M, Channel, ChannelId, Packet, described, rate_fault
from yure.formats.orientation import named_orientation

# By what they are called: how they begin, and ObsPy's name for them.
_METADATA = {
    "full or dataless SEED": (re.compile(rb"\A\d{6}V[ *]"), "SEED"),
    "SeisComP XML": (re.compile(rb"<seiscomp\b"), "SC3ML"),
    "FDSN station text": (
        re.compile(rb"(?i)\A#\s*Network\s*\|\s*Station\s*\|\s*Location"),
        "STATIONTXT",
    ),
}
# Not all that ObsPy knows: one runs code, some name other files, and some match anything.
_WAVEFORMS = (
    "SAC",
    "SACXY",
    "GSE2",
    "GSE1",
    "SEISAN",
    "GCF",
    "KINEMETRICS_EVT",
    "REFTEK130",
    "SH_ASC",
    "SLIST",
    "TSPAIR",
)
_HDF5 = b"\x89HDF\r\n"
# SAC's `idep`, whose units its manual fixes as nanometres.
_UNKNOWN, _VELOCITY, _ACCELERATION, _CM_PER_NM = 5, 7, 8, 1e-7
_VERSION_AT, _FOOTER_BYTES = 304, 22 * 8
_SAC_VERSIONS = {struct.pack(f"{order}i", version) for order in "<>" for version in (6, 7)}
# Less than any sensor's noise: such a file is in some other unit than its header says.
_LEAST_GAL, _LEAST_CM_S = 1e-3, 1e-6
# Of 24 bits. Beyond this, every float is a whole number.
_MOST_COUNTS = 2**23

Trace = tuple[Channel | None, Packet]


def metadata_format(head: bytes) -> str | None:
    return next((name for name, (start, _) in _METADATA.items() if start.search(head)), None)


def as_stationxml(content: bytes, kind: str) -> bytes:
    if kind == "SeisComP XML" and re.search(rb"<!(DOCTYPE|ENTITY)", content):
        raise YureError("SeisComP XML with a DTD or entities is refused")
    with _reading(kind, "obspy") as obspy:
        return stationxml_of(obspy.read_inventory(io.BytesIO(content), _METADATA[kind][1]))


def stationxml_of(inventory: Any) -> bytes:
    inventory.write(out := io.BytesIO(), "STATIONXML")
    return out.getvalue()


def read_waveforms(content: bytes) -> tuple[list[Trace], list[bytes]] | None:
    """Traces, and any StationXML that comes with them. None if it is in none of the formats."""
    is_sac = content[_VERSION_AT : _VERSION_AT + 4] in _SAC_VERSIONS
    if not (is_sac or content.startswith(_HDF5) or find_spec("obspy")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "records")).write_bytes(_as_version_6(content) if is_sac else content)
        if content.startswith(_HDF5):
            return _read_asdf(path)
        with _reading("SAC" if is_sac else "a format of ObsPy's", "obspy") as obspy:
            kind = next((kind for kind in _WAVEFORMS if _is_format(kind, path)), None)
            return ([trace_of(own) for own in obspy.read(str(path), kind)], []) if kind else None


def trace_of(trace: Any) -> Trace:
    """With no channel, its samples are counts, and StationXML must say of what."""
    stats, sac = trace.stats, trace.stats.get("sac", {})
    if fault := rate_fault(stats.sampling_rate):
        raise YureError(f"{trace.id}: {fault}")
    code = stats.channel or "/".join(f"{sac[key]:g}" for key in ("cmpaz", "cmpinc") if key in sac)
    name = ChannelId(stats.network, stats.station, stats.location.strip("-"), code)
    counts = np.ma.filled(trace.data.astype(float), np.nan)
    packet = Packet(name, stats.starttime.timestamp, float(f"{stats.sampling_rate:.6g}"), counts)
    if (quantity := sac.get("idep", _UNKNOWN)) == _UNKNOWN:
        return None, packet
    # Often the header names the sensor's kind, though the samples are still its counts.
    if np.array_equal(counts, counts.round().clip(-_MOST_COUNTS, _MOST_COUNTS), equal_nan=True):
        with suppress(YureError):
            return replace(_described(packet, sac, quantity), is_guess=True), packet
        return None, packet
    return _described(packet, sac, quantity), packet


def _described(packet: Packet, sac: Any, quantity: int) -> Channel:
    if quantity not in {_VELOCITY, _ACCELERATION}:
        raise YureError("its SAC header says that it is neither acceleration nor velocity")
    is_velocity = quantity == _VELOCITY
    peak = np.nanmax(np.abs(packet.counts)) * _CM_PER_NM
    if not peak > (_LEAST_CM_S if is_velocity else _LEAST_GAL):
        unit = "nm/s" if is_velocity else "nm/s²"
        raise YureError(f"its SAC header means {unit}, but its samples are too small for that unit")
    orientation = named_orientation(packet.channel.code)
    # A vertical needs no azimuth.
    if "cmpinc" in sac and ("cmpaz" in sac or not sac["cmpinc"] % 180):
        orientation = float(sac.get("cmpaz", 0)), float(sac["cmpinc"]) - 90
    if not (orientation and "stla" in sac and "stlo" in sac):
        raise YureError("its SAC header lacks the station's position or the channel's direction")
    depth_m = float(sac.get("stdp", 0))
    return replace(
        described(packet, float(sac["stla"]), float(sac["stlo"]), _CM_PER_NM, orientation),
        measures_velocity=is_velocity,
        in_borehole=depth_m > BOREHOLE_M,
        elevation_m=float(sac.get("stel", 0)) - depth_m,
    )


def _as_version_6(content: bytes) -> bytes:
    """Version 7 adds a footer that repeats some of the header in doubles. ObsPy refuses it."""
    for order in "<>":
        if struct.unpack_from(f"{order}i", content, _VERSION_AT) == (7,):
            version = struct.pack(f"{order}i", 6)
            return content[:_VERSION_AT] + version + content[_VERSION_AT + 4 : -_FOOTER_BYTES]
    return content


def _read_asdf(path: Path) -> tuple[list[Trace], list[bytes]]:
    """Only raw waveforms are in the counts that its StationXML describes."""
    traces, metadata = [], []
    with _reading("ASDF", "pyasdf") as pyasdf, pyasdf.ASDFDataSet(str(path), mode="r") as data:
        for station in data.waveforms:
            if "StationXML" in station.list():
                metadata.append(stationxml_of(station.StationXML))
            raw = (tag for tag in station.get_waveform_tags() if re.search("raw|unprocessed", tag))
            traces += [trace_of(trace) for tag in raw for trace in station[tag]]
    if not traces:
        raise YureError(
            "ASDF with no waveforms tagged raw or unprocessed, so their unit is not known"
        )
    return traces, metadata


def _is_format(kind: str, path: Path) -> bool:
    load = import_module("obspy.core.util.misc").buffered_load_entry_point
    try:
        return bool(load("obspy", f"obspy.plugin.waveform.{kind}", "isFormat")(str(path)))
    except Exception:
        return False


@contextmanager
def _reading(what: str, library: str) -> Iterator[Any]:
    if not find_spec(library):
        raise YureError(f"it is {what}, which needs `pip install {library}`")
    try:
        with warnings.catch_warnings(action="ignore"):
            yield import_module(library)
    except YureError:
        raise
    except Exception as error:
        raise YureError(f"it is {what}, but {library} cannot read it: {error!r:.200}") from error

"""FDSN StationXML: where each channel is, which way it points, and its response."""

import math
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from yure.errors import YureError
from yure.formats.channels import BOREHOLE_M, Channel, ChannelId
from yure.formats.orientation import oriented
from yure.formats.response import Response, interpreted
from yure.model.clock import from_iso

_RAD_S_PER_UNIT = {"LAPLACE (RADIANS/SECOND)": 1.0, "LAPLACE (HERTZ)": 2 * math.pi}
_MOST_ROOTS = 100


def matches(head: bytes) -> bool:
    return b"FDSNStationXML" in head.replace(b"\0", b"")


def read(content: bytes) -> tuple[list[Channel], dict[ChannelId, str]]:
    """The usable channels, and why each of the others is not."""
    try:
        root = ElementTree.fromstring(content)
    except (ParseError, DefusedXmlException, ValueError, LookupError) as error:
        raise YureError(f"not well-formed StationXML: {error}") from error
    # A search for a name in any namespace takes several times as long as for a bare one.
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    channels: list[Channel] = []
    unusable = {}
    stations = ((own, s) for own in root.iterfind("Network") for s in own.iterfind("Station"))
    for network, station in stations:
        own = []
        for element in station.iterfind("Channel"):
            codes = network.get("code"), station.get("code"), element.get("locationCode")
            name = ChannelId(*((code or "").strip(" -") for code in (*codes, element.get("code"))))
            try:
                own.append(_channel(name, station, element))
            except (ValueError, ArithmeticError) as error:
                unusable[name] = str(error)
        for channel in oriented(own):
            if math.isnan(channel.azimuth_deg + channel.dip_deg):
                unusable[channel.id] = "its StationXML gives no azimuth and dip"
            else:
                channels.append(channel)
    return channels, unusable


def _channel(name: ChannelId, station: Element, element: Element) -> Channel:
    correction, doubts = interpreted(_response(element), name.code)
    return Channel(
        name,
        _number(element, "Latitude", _number(station, "Latitude", 0)) or 0.0,
        _number(element, "Longitude", _number(station, "Longitude", 0)) or 0.0,
        _number(element, "Azimuth"),
        _number(element, "Dip"),
        correction.units_per_count,
        _number(element, "SampleRate", 0) or 100.0,
        measures_velocity=correction.measures_velocity,
        in_borehole=_number(element, "Depth", 0) > BOREHOLE_M,
        start_s=_time_s(element.get("startDate"), -math.inf),
        end_s=_time_s(element.get("endDate"), math.inf),
        elevation_m=_elevation_m(station, element),
        correction=correction.sections,
        doubts=doubts,
    )


def _response(element: Element) -> Response:
    """Digital stages are flat in the band, so only their gains count."""
    stages = element.findall("Response/Stage")
    gains = [_number(stage, "StageGain/Value") for stage in stages]
    gain = constant = math.prod(gains) if gains else math.nan
    roots: dict[str, list[complex]] = {"Zero": [], "Pole": []}
    for stage in element.iterfind("Response/Stage/PolesZeros"):
        if rad_s := _RAD_S_PER_UNIT.get(stage.findtext("PzTransferFunctionType", "").strip()):
            constant *= _number(stage, "NormalizationFactor")
            for kind, own in roots.items():
                for root in stage.findall(kind):
                    real, imaginary = (_number(root, n, 0) for n in ("Real", "Imaginary"))
                    own.append(rad_s * complex(real or 0, imaginary or 0))
                    constant *= rad_s if kind == "Pole" else 1 / rad_s
    if max(map(len, roots.values())) > _MOST_ROOTS:
        raise ValueError(f"its response has over {_MOST_ROOTS} poles or zeros")
    overall = "Response/InstrumentSensitivity/"
    return Response(
        _number(element, overall + "Value"),
        element.findtext(overall + "InputUnits/Name", ""),
        _number(element, overall + "Frequency"),
        stages[0].findtext("*/InputUnits/Name", "") if stages else "",
        gain,
        tuple(roots["Zero"]),
        tuple(roots["Pole"]),
        constant,
    )


def _elevation_m(station: Element, element: Element) -> float:
    """Some networks state an upper floor as a negative depth, and others by its elevation."""
    ground_m = _number(station, "Elevation", 0) or 0.0
    by_depth_m = ground_m - _number(element, "Depth", 0)
    return max(_number(element, "Elevation", 0) or ground_m, by_depth_m)


def _number(element: Element, path: str, default: float = math.nan) -> float:
    text = element.findtext(path, "").strip()
    if not text:
        return default
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise ValueError(f"its StationXML has {text!r} for {path}")


def _time_s(text: str | None, default: float) -> float:
    return from_iso(text.strip()).timestamp() if text else default

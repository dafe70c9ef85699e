"""The Common Alerting Protocol 1.2 (OASIS), in Japanese and English."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element

import shapely

from yure.formats.markup import add, document, fill, token
from yure.model.messages import Alert, RegionForecast
from yure.seismology.intensity import CLASS_4, CLASS_5_LOWER, class_start
from yure.seismology.scales import JMA, Scale

_STATUS = {"live": "Actual", "drill": "Exercise", "replay": "Test"}
_LASTS = timedelta(minutes=5)
_TARGET_KM = 1
# Enough to know a region by, and few enough to keep a message small.
_MOST_VERTICES = 100
_SEVERITIES = ((class_start("6-"), "Extreme"), (CLASS_5_LOWER, "Severe"), (CLASS_4, "Moderate"))
_WORDS = {
    "ja-JP": {
        "warning": "地震警報",
        "forecast": "地震予報",
        "cancel": "取消",
        "drill": "【訓練】",
        "replay": "【再現】",
        "headline": "最大予測{} {}",
        "JMA intensity": "震度",
        "MMI": "改正メルカリ震度",
        "source": "推定震源は緯度 {:.2f}、経度 {:.2f}、深さ {:.0f} km、規模は M{:.1f} です。",
        "place": "場所は{}です。",
        "shaking_only": "観測された揺れに基づく予測です。",
        "cancelled": "先の地震情報を取り消します。",
        "instruction": "強い揺れに警戒してください。姿勢を低くし、頭を守ってください。",
    },
    "en-US": {
        "warning": "Earthquake warning",
        "forecast": "Earthquake forecast",
        "cancel": "Cancellation",
        "drill": "[DRILL] ",
        "replay": "[REPLAY] ",
        "headline": "up to {} {}",
        "source": "The source is estimated at {:.2f}, {:.2f}, {:.0f} km deep, magnitude {:.1f}.",
        "place": " Location: {}.",
        "shaking_only": "This is predicted from observed shaking.",
        "cancelled": "The earlier reports on this earthquake are withdrawn.",
        "instruction": "Expect strong shaking. Drop, cover and hold on.",
    },
}


@dataclass(frozen=True)
class Earlier:
    serial: int
    issued_at: datetime


def identifier(sender: str, mode: str, event_id: str, serial: int) -> str:
    return f"{sender}.{mode}.{token(event_id)}.{serial}"


def headline(language: str, mode: str, kind: str, max_intensity: float | None, scale: Scale) -> str:
    words = _WORDS[language]
    title = words.get(mode, "") + words[kind]
    if max_intensity is None:
        return title
    name = scale.name(max_intensity)
    if language == "ja-JP":
        name = name.replace("-", "弱").replace("+", "強")
    return f"{title}: {words['headline'].format(words.get(scale.title, scale.title), name)}"


def message(
    alert: Alert,
    earlier: Sequence[Earlier],
    sender: str,
    scale: Scale = JMA,
    outlines: Mapping[str, shapely.Geometry] | None = None,
) -> bytes:
    """`earlier` are the reports on the same earthquake that it supersedes."""
    references = (
        f"{sender},{identifier(sender, alert.mode, alert.event_id, e.serial)},{_time(e.issued_at)}"
        for e in earlier
    )
    root = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    fill(
        root,
        identifier=identifier(sender, alert.mode, alert.event_id, alert.serial),
        sender=sender,
        sent=_time(alert.issued_at),
        status=_STATUS[alert.mode],
        msgType="Cancel" if alert.kind == "cancel" else "Update" if earlier else "Alert",
        scope="Public",
        note=None if alert.mode == "live" else f"A {alert.mode}, not a live alert.",
        references=" ".join(references) or None,
        incidents=token(alert.event_id),
    )
    for language in _WORDS:
        _info(add(root, "info"), alert, language, scale, outlines or {})
    return document(root)


def _info(
    info: Element,
    alert: Alert,
    language: str,
    scale: Scale,
    outlines: Mapping[str, shapely.Geometry],
) -> None:
    words, source = _WORDS[language], alert.source
    cancel = alert.kind == "cancel"
    # A warning's instruction is for the places that must stop alone.
    areas = [place for place in alert.places if place.must_stop or alert.kind != "warning"]
    # An instruction with no area is dropped by some consumers, and shown everywhere by others.
    warning = alert.kind == "warning" and bool(areas)
    description = words["cancelled" if cancel else "shaking_only"]
    if source and not cancel:
        description = words["source"].format(
            source.latitude, source.longitude, source.depth_km, source.magnitude
        )
        if named := (language == "ja-JP" and source.place_ja) or source.place:
            description += words["place"].format(named)
    severities = (name for least, name in _SEVERITIES if (alert.max_intensity or 0) >= least)
    fill(
        info,
        language=language,
        category="Geo",
        event=words[alert.kind],
        responseType="AllClear" if cancel else "Shelter" if warning else "Monitor",
        urgency="Past" if cancel or alert.final else "Immediate",
        severity="Unknown" if cancel else next(severities, "Minor"),
        certainty="Unlikely" if cancel else "Likely",
        expires=_time(alert.issued_at + _LASTS),
        headline=headline(language, alert.mode, alert.kind, alert.level(scale), scale),
        description=description,
        instruction=words["instruction"] if warning else None,
    )
    _pairs(info, "parameter", kind=alert.kind, serial=alert.serial, final=str(alert.final).lower())
    for place in areas:
        area = add(info, "area")
        if isinstance(place, RegionForecast):
            fill(area, areaDesc=place.name or place.id)
            for tag, shape in _shapes(place, outlines.get(place.id)):
                add(area, tag, shape)
            _pairs(area, "geocode", region=place.id)
        else:
            circle = f"{place.latitude:.4f},{place.longitude:.4f} {_TARGET_KM}"
            fill(area, areaDesc=place.id, circle=circle)
            _pairs(area, "geocode", target=place.id)
            if section := place.section:
                posts = {"from_km": section.from_km, "to_km": section.to_km}
                _pairs(area, "geocode", section=section.name, line=section.line, **posts)
        if place.must_stop:
            _pairs(area, "geocode", stop="true", seconds_to_s=alert.seconds_to_s(place))


def _shapes(region: RegionForecast, outline: shapely.Geometry | None) -> Iterator[tuple[str, str]]:
    """CAP's polygons have no holes, so one is drawn over."""
    if outline is not None:
        for polygon in shapely.get_parts(outline):
            shell = shapely.Polygon(shapely.get_exterior_ring(polygon))
            slack = polygon.length / 10_000
            ring = shell.exterior
            while len(ring.coords) > _MOST_VERTICES:
                # Widened first, so that no part of the region is cut off.
                ring = shapely.get_exterior_ring(shell.buffer(slack).simplify(slack)) or ring
                slack *= 2
            points = ((y, x - 360 * (x > 180) + 360 * (x < -180)) for x, y in ring.coords)
            yield "polygon", " ".join(f"{y:.4f},{x:.4f}" for y, x in points)
    elif own := region.circle:
        yield "circle", f"{own.latitude:.4f},{own.longitude:.4f} {own.radius_km:g}"


def _pairs(parent: Element, tag: str, **values: object) -> None:
    for name, value in values.items():
        if value is not None:
            add(parent, tag, {"valueName": name, "value": value})


def _time(time: datetime) -> str:
    """CAP allows no fraction and no Z, and writes UTC as -00:00."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"

"""QuakeML 1.2: one event, with the origin and magnitudes of one report."""

from xml.etree.ElementTree import Element

from yure.formats.markup import add, document, fill, token
from yure.model.clock import to_iso
from yure.model.messages import Alert, Source

_NAMESPACES = {
    "xmlns": "http://quakeml.org/xmlns/bed/1.2",
    "xmlns:q": "http://quakeml.org/xmlns/quakeml/1.2",
}


def message(alert: Alert) -> bytes:
    name = f"smi:local/yure/{alert.mode}/{token(alert.event_id)}"
    report = f"{name}/{alert.serial}"
    root = Element("q:quakeml", _NAMESPACES)
    event = add(add(root, "eventParameters", publicID=report), "event", publicID=name)
    fill(
        event,
        type="not existing" if alert.kind == "cancel" else "earthquake",
        comment={"text": f"{alert.mode} {alert.kind}: {alert.reason}"},
        creationInfo={
            "author": "Yure",
            "creationTime": to_iso(alert.issued_at),
            "version": alert.serial,
        },
    )
    if alert.source:
        _source(event, alert.source, report)
    return document(root)


def _source(event: Element, source: Source, report: str) -> None:
    if source.place:
        fill(event, description={"text": source.place, "type": "nearest cities"})
    fill(
        event,
        preferredOriginID=f"{report}/origin",
        preferredMagnitudeID=f"{report}/{source.magnitude_type}",
    )
    fill(
        add(event, "origin", publicID=f"{report}/origin"),
        time={"value": to_iso(source.origin_time), "uncertainty": source.origin_time_sigma_s},
        latitude={"value": source.latitude},
        longitude={"value": source.longitude},
        depth={"value": 1000 * source.depth_km, "uncertainty": 1000 * source.depth_sigma_km},
        originUncertainty={"horizontalUncertainty": 1000 * source.epicenter_sigma_km},
        quality={"usedStationCount": source.stations},
        evaluationMode="automatic",
        evaluationStatus="preliminary",
    )
    for kind, value, sigma in (
        (source.magnitude_type, source.magnitude, source.magnitude_sigma),
        ("Mp", source.mp, source.mp_sigma),
    ):
        if value is not None:
            magnitude = {
                "mag": {"value": value, "uncertainty": sigma},
                "type": kind,
                "originID": f"{report}/origin",
            }
            add(event, "magnitude", magnitude, publicID=f"{report}/{kind}")

"""Puts a replay's story and figures into the console's page."""

from pathlib import Path

from yure.model.clock import to_ms
from yure.pipeline.console import drawing, page
from yure.seismology.scales import Scale
from yure.tools.observed import StationObservations
from yure.tools.report.figures import Figures
from yure.tools.report.timeline import Timeline

_MOST_MOMENTS = 900
_BEFORE_MS, _AFTER_MS = 15_000, 30_000


def write_report(
    timeline: Timeline, observed: StationObservations, path: Path, scale: Scale, *, simulated: bool
) -> None:
    moments, main = timeline.shaking, timeline.main_event()
    last_ms = to_ms(timeline.alerts[-1].issued_at) if timeline.alerts else 0
    if timeline.alerts:
        from_ms = to_ms(timeline.alerts[0].issued_at) - _BEFORE_MS
        end_ms = max([last_ms, *(made.stamp.clock_ms for made in timeline.maps)])
        moments = [m for m in moments if from_ms <= m[0] <= end_ms + _AFTER_MS]
    moments = moments[:: len(moments) // _MOST_MOMENTS + 1] or [(0, [], [])]
    notable = [alert for alert in main if alert.kind == "warning"] or main or timeline.alerts
    source = main[-1].source if main else None
    figures = Figures(timeline, observed, main, source, scale) if source else None
    data = {
        "earthquake": drawing.alert(main[-1])["source"] if main else None,
        "leads": figures.leads() if figures else [],
        "simulated": simulated,
        "network": drawing.network(timeline.setup, scale),
        "from_ms": moments[0][0],
        "until_ms": max(moments[-1][0], 0, last_ms) + 100,
        "shown_ms": to_ms(notable[0].issued_at) if notable else moments[0][0],
        "shaking": moments,
        "alerts": list(map(drawing.alert, timeline.alerts)),
        "shakemaps": [drawing.shakemap(made, scale) for made in timeline.maps],
        "figures": list(figures or ()),
    }
    path.write_text(page.render("report", data), encoding="utf-8")

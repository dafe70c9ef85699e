"""The page as one file, for the console and for a replay's report."""

import base64
import hashlib
from pathlib import Path
from typing import Any, Literal

from yure.formats import html

_WEB = Path(__file__).with_name("web")
_SHARED_SCRIPTS = (
    "leaflet/leaflet.js",
    "words.js",
    "seismology.js",
    "canvas.js",
    "towns.js",
    "stations.js",
    "map.js",
    "panel.js",
)


def render(kind: Literal["console", "report"], data: Any = None) -> str:
    script = _joined(*_SHARED_SCRIPTS, *["controls.js"] * (kind == "console"), f"{kind}.js")
    return html.render(
        "pipeline/console/web/page.html",
        kind=kind,
        style=_joined("leaflet/leaflet.css", "style.css"),
        data=data,
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _joined(*names: str) -> str:
    return "\n".join((_WEB / name).read_text(encoding="utf-8") for name in names)

"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _file(help_text: str) -> Any:
    return typer.Option(metavar="FILE", help=help_text, show_default=False)


Records = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Files, folders or archives of records.")
]
Config = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", envvar="YURE_CONFIG", help="Settings, in TOML.", show_default=False
    ),
]
Stations = Annotated[Path | None, _file("StationXML, or CSV of positions and site terms by id.")]
Targets = Annotated[Path | None, _file("CSV of id, latitude, longitude. Default: the stations.")]
Regions = Annotated[Path | None, _file("GeoJSON polygons to warn as wholes.")]
Policy = Annotated[str | None, typer.Option(metavar="NAME", help="How predictions combine: jma.")]
Mode = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which set of topics: live, drill or replay.")
]


def network(stations: Path | None, targets: Path | None, regions: Path | None) -> dict[str, Path]:
    """Absolute, because a relative path among the settings would count from their file."""
    files = {"stations": stations, "targets": targets, "regions": regions}
    return {name: path.absolute() for name, path in files.items() if path}

"""Options that several commands share."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yure.cli.terminal import say
from yure.errors import YureError
from yure.model.clock import from_iso

if TYPE_CHECKING:
    from yure.formats.usgs import EventHeading
    from yure.model.settings import Settings
    from yure.seismology.gmm.ruptures import RuptureSurface
    from yure.seismology.source import PointSource
    from yure.tools.output import Output


def _file(help_text: str, envvar: str | None = None) -> Any:
    return typer.Option(metavar="FILE", help=help_text, envvar=envvar, show_default=False)


Config = Annotated[Path | None, _file("Settings, in TOML.", envvar="YURE_CONFIG")]
Stations = Annotated[
    str | None, _file("StationXML, an FDSN service's address, or CSV of positions and terms by id.")
]
Targets = Annotated[Path | None, _file("CSV of points, or GeoJSON lines. Default: the stations.")]
Planned = Annotated[Path | None, _file("CSV of the positions of stations that are to come.")]
Regions = Annotated[Path | None, _file("GeoJSON polygons to warn as wholes.")]
Faults = Annotated[Path | None, _file("GeoJSON traces of active faults.")]
Scenarios = Annotated[
    Path | None, typer.Option("--scenarios", metavar="DIR", help="A folder of scenarios.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")]
Source = Annotated[
    str | None,
    typer.Option(
        metavar="LAT,LON,DEPTH,M",
        help="A hypocentre, with depth in km. M may be like Mw7.1 or Mj7.3.",
    ),
]
Rupture = Annotated[Path | None, _file("ShakeMap's rupture.json, in place of --source.")]
Vs30 = Annotated[Path | None, _file("GeoTIFF of Vs30, for the places whose ground is not given.")]
Policy = Annotated[
    str | None, typer.Option(metavar="NAME", help="How predictions combine: weighted or jma.")
]
Scale = Annotated[
    str | None, typer.Option(metavar="NAME", help="The scale to show shaking in: jma or mmi.")
]
Mode = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which set of topics: live, drill or replay.")
]
Start = Annotated[
    str | None, typer.Option(metavar="TIME", help="Such as 2024-03-01 or 2024-03-01T12:00, in UTC.")
]
End = Annotated[str | None, typer.Option(metavar="TIME", help="The first moment that is left out.")]


def settings(config: Path | None, **overrides: Any) -> "Settings":
    from yure.model.settings import load_settings

    return load_settings(config, **overrides)


def output(out: Path, command: str, settings: "Settings | None", *given: object) -> "Output":
    """`given` are its inputs, besides those that the settings name."""
    from yure.tools.output import Output

    # Before any slow work, in case it cannot be.
    out.mkdir(parents=True, exist_ok=True)
    named = dict(settings.network).values() if settings else ()
    return Output(out, command, [own for own in (*given, *named) if isinstance(own, Path)])


@contextmanager
def results(into: "Output") -> Iterator[Path]:
    """A folder to write in. Once its files are in their place, they are announced."""
    with into.replacing() as new:
        yield new
    names = sorted({"".join(name.partition("/")[:2]) for name in into.written})
    say(f"Wrote {', '.join(names)} in {into.folder}.")


def window(start: str | None, end: str | None) -> tuple[float, float]:
    """In seconds since 1970."""
    from_s, until_s = _time_s("--start", start, -math.inf), _time_s("--end", end, math.inf)
    if from_s >= until_s:
        raise YureError(f"--end {end} must be after --start {start}")
    return from_s, until_s


def _time_s(option: str, text: str | None, default: float) -> float:
    try:
        return default if text is None else from_iso(text).timestamp()
    except ValueError:
        raise YureError(f"{option} {text!r} must be like 2024-03-01 or 2024-03-01T12:00") from None


def network(
    stations: Path | str | None = None,
    targets: Path | None = None,
    regions: Path | None = None,
    **others: Path | None,
) -> dict[str, Path | str]:
    """Absolute, because a relative path among the settings would count from their file."""
    files = {"targets": targets, "regions": regions, **others}
    given: dict[str, Path | str] = {name: path.absolute() for name, path in files.items() if path}
    if is_address(stations):
        given["stations"] = str(stations)
    elif stations:
        from yure.network.description import is_metadata

        path = Path(stations).absolute()
        given["stations" if is_metadata(path) else "station_table"] = path
    return given


def is_address(text: object) -> bool:
    return isinstance(text, str) and bool(re.match("(?i)https?://", text))


def earthquake(
    source: str | None, rupture: Path | None
) -> "tuple[EventHeading, RuptureSurface | None]":
    """`source` goes before the hypocentre in the rupture's file."""
    from yure.formats.usgs import EventHeading, read_rupture

    event, surface = read_rupture(rupture) if rupture else (EventHeading(""), None)
    if rupture and not (source or event.source):
        raise YureError(f"{rupture}: its metadata give no lat, lon, depth and mag; give --source")
    return replace(event, source=hypocentre(source)) if source else event, surface


def hypocentre(source: str) -> "PointSource":
    from yure.seismology.source import PointSource

    letter = re.search(r"(?i)m([wj]?)(?=[^,]*$)", source)
    kind: Any = f"M{letter[1].lower()}" if letter else "M"
    numbers = source.replace(letter[0], "") if letter else source
    try:
        latitude, longitude, depth_km, magnitude = map(float, numbers.split(","))
    except ValueError:
        raise YureError(
            f"--source {source!r} must be four numbers, like 35.4,139.2,20,7.0"
        ) from None
    if not (
        abs(latitude) <= 90
        and abs(longitude) <= 360
        and 0 <= depth_km <= 800
        and 1 < magnitude <= 10
    ):
        raise YureError(
            f"--source {source} is not a latitude, longitude, depth in km and magnitude"
        )
    return PointSource(latitude, longitude, depth_km, magnitude, kind)

"""A calibration as the files that the services load."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator, Mapping
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from yure.formats.tables import write_table
from yure.model.clock import to_datetime, to_iso
from yure.model.settings import Settings
from yure.network.calibration import FITTED_WITH, SETTINGS, TABLES, files_in
from yure.network.coefficients import read_coefficients
from yure.network.sites import points_of, read_sites, term_columns
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats
from yure.seismology.field.points import SAME_PLACE_KM
from yure.seismology.gmm.regional import TERMS
from yure.seismology.sva import Coefficients
from yure.tools.calibration.calibrate import Calibration
from yure.tools.calibration.parts import only

# Within what a table of sites may have.
_LIMITS = {"arv400": (0.05, 20), "pmax_term": (-2, 2)}
_GROUND = "avs30", "d1400_m", "deep_period_s"


def write(made: Calibration, settings: Settings, out: Path) -> str:
    """What was not kept stays as it is in use. Returns the calibration's id."""
    terms, tables = made.terms, dict(TABLES)
    _write_sites(made, settings, out / tables["site_terms"])
    shipped = read_coefficients(settings.longperiod.equation)
    if np.array_equal(terms.long_period.values, shipped.values, equal_nan=True):
        del tables["long_period_coefficients"]
    else:
        write_coefficients(terms.long_period, out / tables["long_period_coefficients"])
    learnt = settings.calibration.model_dump(mode="json", exclude_defaults=True)
    if made.is_better:
        last_ms = made.lessons.seen.quakes[-1].origin_ms
        learnt = {"learnt_until": to_iso(to_datetime(last_ms))} if last_ms else {}
        scaling = terms.regional.items()
        learnt["regional"] = {n: own.reshape(-1, TERMS).round(4).tolist() for n, own in scaling}
    sections = {
        "network": tables,
        **settings.model_dump(include=FITTED_WITH, exclude_defaults=True),
        "mp": {name: _cell(value) for name, value in dataclasses.asdict(terms.mp).items()},
    }
    (out / SETTINGS).write_text("".join(_toml(sections | {"calibration": learnt})))
    name = learnt.get("id") or hashlib.sha256(repr(files_in(out)).encode()).hexdigest()[:12]
    (out / SETTINGS).write_text("".join(_toml(sections | {"calibration": {"id": name} | learnt})))
    checks = [dataclasses.asdict(check) for check in made.checks]
    (out / "errors.json").write_text(json.dumps(checks, indent=2) + "\n")
    return str(name)


def write_coefficients(table: Coefficients, path: Path) -> None:
    columns = _filled({name: table[name] for name in table.columns})
    write_table(path, list(columns), list(zip(*columns.values(), strict=True)))


def _write_sites(made: Calibration, settings: Settings, path: Path) -> None:
    seen, learnt = made.lessons.seen, dict(made.terms.sites)
    added = made.lessons.ground + np.nan_to_num(learnt["site_term"])
    learnt["arv400"] = only(attenuation.arv400_adding(added), added != 0)
    # The rows in use stay, where no station here takes their place.
    known = read_sites(settings.network.site_terms) if settings.network.site_terms else []
    ids, apart = (
        {own.id for own in seen.sites},
        KDTree(seen.vectors).query(points_of(known).vectors)[0],
    )
    others = (own for own in compress(known, apart > geo.chord(SAME_PLACE_KM)) if own.id not in ids)
    columns = term_columns(sites := [*seen.sites, *others])
    for name, own in learnt.items():
        column = columns.setdefault(name, np.full(len(sites), np.nan))
        column[: len(own)] = own if name in _GROUND else own.clip(*_LIMITS.get(name, (-3, 3)))
    cells = _filled(columns)
    rows = zip(sites, *cells.values(), strict=True)
    titles = "id", "latitude", "longitude", *cells
    write_table(path, titles, ((s.id, s.latitude, s.longitude, *own) for s, *own in rows))


def _filled(columns: Mapping[str, Floats]) -> dict[str, list[float | None]]:
    """As cells, without the columns that are empty."""
    return {name: list(map(_cell, own)) for name, own in columns.items() if not np.isnan(own).all()}


def _toml(tables: Mapping[str, Any], above: str = "") -> Iterator[str]:
    """Numbers, plain text and lists are the same in JSON."""
    for name, table in tables.items():
        values = {key: own for key, own in table.items() if not isinstance(own, dict)}
        yield f"[{above}{name}]\n"
        for key, own in values.items():
            yield f"{json.dumps(key) if '.' in key else key} = {json.dumps(own)}\n"
        yield "\n"
        yield from _toml({key: table[key] for key in table if key not in values}, f"{name}.")


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.5g}")

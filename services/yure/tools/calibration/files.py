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
from yure.network.calibration import SETTINGS, TABLES, files_in
from yure.network.coefficients import read_coefficients
from yure.network.sites import SVA_TERM_COLUMNS, Site, points_of, read_sites
from yure.seismology import attenuation, geo
from yure.seismology.field.points import LEARNT_COLUMNS, SAME_PLACE_KM
from yure.seismology.gmm.regional import TERMS
from yure.seismology.sva import Coefficients
from yure.tools.calibration.calibrate import Calibration

# Within what a table of sites may have.
_LIMITS = {"arv400": (0.05, 20), "pmax_term": (-2, 2)}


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
        # The terms count from these models.
        **settings.model_dump(include={"ground_motion", "longperiod"}, exclude_defaults=True),
        "mp": {name: _cell(value) for name, value in dataclasses.asdict(terms.mp).items()},
    }
    (out / SETTINGS).write_text("".join(_toml(sections | {"calibration": learnt})))
    name = learnt.get("id") or hashlib.sha256(repr(files_in(out)).encode()).hexdigest()[:12]
    (out / SETTINGS).write_text("".join(_toml(sections | {"calibration": {"id": name} | learnt})))
    checks = [dataclasses.asdict(check) for check in made.checks]
    (out / "errors.json").write_text(json.dumps(checks, indent=2) + "\n")
    return str(name)


def write_coefficients(table: Coefficients, path: Path) -> None:
    columns = [name for name in table.columns if not np.isnan(table[name]).all()]
    write_table(
        path, columns, (list(map(_cell, row)) for row in np.transpose([table[n] for n in columns]))
    )


def _write_sites(made: Calibration, settings: Settings, path: Path) -> None:
    sites, columns = made.lessons.seen.sites, dict(made.terms.sites)
    increment = made.lessons.ground + columns["site_term"]
    columns = {
        "arv400": np.where(increment, attenuation.arv400_adding(increment), np.nan),
        **columns,
    }
    rows = [
        _row(site)
        | {name: np.clip(own[k], *_LIMITS.get(name, (-3, 3))) for name, own in columns.items()}
        for k, site in enumerate(sites)
    ]
    # The rows in use that no station here takes the place of.
    known = read_sites(settings.network.site_terms) if settings.network.site_terms else []
    ids, here = {own.id for own in sites}, KDTree(made.lessons.seen.vectors)
    is_apart = here.query(points_of(known).vectors)[0] > geo.chord(SAME_PLACE_KM)
    rows += [_row(own) for own in compress(known, is_apart) if own.id not in ids]
    names = [
        n
        for n in rows[0]
        if n in {"id", "arv400"} or any(not np.isnan(row.get(n, np.nan)) for row in rows)
    ]
    write_table(
        path,
        names,
        (
            [
                row["id"],
                row["latitude"],
                row["longitude"],
                *(_cell(row.get(n, np.nan)) for n in names[3:]),
            ]
            for row in rows
        ),
    )


def _row(site: Site) -> dict[str, Any]:
    names = (
        "id",
        "latitude",
        "longitude",
        "arv400",
        "pmax_term",
        "intensity_term",
        "d1400_m",
        "deep_period_s",
    )
    terms = zip((*SVA_TERM_COLUMNS, *LEARNT_COLUMNS), site.sva_term + site.learnt, strict=True)
    return {name: getattr(site, name) for name in names} | {"avs30": site.avs30_m_s} | dict(terms)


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

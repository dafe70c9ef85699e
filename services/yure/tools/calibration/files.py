"""A calibration as the files that the services load."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yure.formats.tables import write_table
from yure.network.sites import SVA_TERM_COLUMNS, Site
from yure.seismology import attenuation
from yure.seismology.arrays import Floats
from yure.seismology.sva import Coefficients
from yure.tools.calibration.calibrate import Calibration


def write(calibration: Calibration, sites: Sequence[Site], out: Path) -> None:
    terms: dict[str, Floats] = {}
    settings = ["[network]", 'site_terms = "site_terms.csv"']
    if model := calibration.intensity:
        # Within what the services accept, however wrong one station's gain is.
        arv400 = np.clip(attenuation.arv400_adding(model.term), 0.05, 20)
        terms["arv400"] = np.where(model.term == 0, np.nan, arv400)
    if long_period := calibration.long_period:
        terms |= dict(zip(SVA_TERM_COLUMNS, np.clip(long_period.term.T, -3, 3), strict=True))
        write_coefficients(long_period.table, out / "long_period.csv")
        settings += ['long_period_coefficients = "long_period.csv"']
        settings += ["", "[longperiod]", f'equation = "{long_period.table.equation}"']
    if p_wave := calibration.p_wave:
        terms["pmax_term"] = np.clip(p_wave.pmax_term, -2, 2)
        terms["intensity_term"] = np.clip(p_wave.intensity_term, -3, 3)
        relation = dataclasses.asdict(p_wave.relation)
        settings += ["", "[mp]", *(f"{name} = {value:.5g}" for name, value in relation.items())]
    terms["avs30"] = np.array([site.avs30_m_s for site in sites])

    rows = (
        (site.id, site.latitude, site.longitude, *(_cell(column[k]) for column in terms.values()))
        for k, site in enumerate(sites)
    )
    write_table(out / "site_terms.csv", ("id", "latitude", "longitude", *terms), rows)
    (out / "calibration.toml").write_text("\n".join([*settings, ""]))
    checks = [dataclasses.asdict(check) for check in calibration.checks]
    (out / "errors.json").write_text(json.dumps(checks, indent=2) + "\n")


def write_coefficients(table: Coefficients, path: Path) -> None:
    columns = sorted(table.columns, key=lambda name: name != "period_s")
    rows = zip(*(table[name] for name in columns), strict=True)
    write_table(path, columns, ([*map(_cell, row)] for row in rows))


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.5g}")

"""What was learnt and what it gained, for the terminal and on one page."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from yure.formats import html
from yure.formats.tables import write_table
from yure.model.clock import to_datetime
from yure.network.sites import positions
from yure.seismology.gmm import regional
from yure.seismology.grid import Grid
from yure.tools.calibration.calibrate import Calibration
from yure.tools.maps.export import draw_shores

PAGE = "calibration.html"
_ERRORS, _COUNTS = ("in use", "new fit", "written"), ("records", "earthquakes", "judged by")
_CHECKS = "quantity", "unit", *_ERRORS, "new terms", *_COUNTS
_GAINS = "id", "latitude", "longitude", "factor", "finding", "since", "until", "records"
_FACTORS, _AWAY_KM = (0.25, 0.5, 1, 2, 4), np.array([10, 30, 100, 200])


def lines(made: Calibration) -> Iterator[str]:
    yield "Root-mean-square errors on later earthquakes than each fit had seen:"
    yield from html.aligned([_CHECKS, *_checks(made)])
    for name, _, _, factor, finding, since, until, _ in _gains(made):
        when = f" since {since}" * bool(since) + f" until {until}" * bool(until)
        yield f"{name} reads {factor} times what it should{when}: {finding}."


def write(made: Calibration, name: str, out: Path) -> None:
    write_table(out / "gains.csv", _GAINS, gains := list(_gains(made)))
    scaling = {
        measure: np.round(regional.design(regional.MAGNITUDES[:, None], _AWAY_KM, 10) @ own, 2) + 0
        for measure, own in made.terms.regional.items()
    }
    tables = {"checks": [_CHECKS, *_checks(made)], "gains": [_GAINS, *gains]}
    about = {"scaling": scaling, "magnitudes": regional.MAGNITUDES, "away_km": _AWAY_KM}
    text = html.render(
        "tools/calibration/page.html", made=made, id=name, map=_map(made), **tables, **about
    )
    (out / PAGE).write_text(text, encoding="utf-8")


def _checks(made: Calibration) -> Iterator[tuple[str, ...]]:
    for own in made.checks:
        errors = (f"{k:.2f}" if k else "" for k in (own.before, own.fitted, own.after))
        verdict = "kept" if own.kept else "no better" if own.judged_events else "not judged"
        counts = (f"{k:,}" for k in (own.records, own.events, own.judged_events))
        yield own.quantity, own.unit, *errors, verdict, *counts


def _gains(made: Calibration) -> Iterator[tuple[str | float, ...]]:
    seen = made.lessons.seen
    for own in made.gains:
        site = seen.sites[own.station]
        ends = (seen.quakes[k] for k in seen.event[own.rows[[0, -1]]])
        since, until = (f"{to_datetime(q.origin_ms):%Y-%m-%d}" if q.origin_ms else "" for q in ends)
        always = "its gain is wrong, or its ground is unusual"
        finding = "its gain changed" if own.has_changed else always
        when = since, until * own.is_over, len(own.rows)
        yield site.id, site.latitude, site.longitude, float(f"{own.factor:.2g}"), finding, *when


def _map(made: Calibration) -> str:
    at = positions(made.lessons.seen.sites)
    grid, named = Grid.around(*at, 30, 2, 10_000), [own.station for own in made.gains]
    (y, x), height = grid.nearest_within(*at), np.clip(7 * grid.rows / grid.columns + 1.3, 4, 9)
    figure = Figure((9, float(height)), layout="compressed")
    draw_shores(axes := figure.subplots(), grid)
    # Intensity is twice the logarithm of an amplitude.
    factor = 10 ** (np.nan_to_num(made.terms.sites["site_term"]) / 2)
    size, norm = np.clip(900 / math.sqrt(len(x)), 9, 90), LogNorm(_FACTORS[0], _FACTORS[-1])
    dots = axes.scatter(x, y, size, factor, cmap="RdBu_r", norm=norm, ec="0.3", lw=0.3, zorder=2)
    legend = figure.colorbar(dots, label="Times the amplitude that is expected", shrink=0.8)
    legend.set_ticks(_FACTORS, labels=[f"×{own:g}" for own in _FACTORS])
    legend.minorticks_off()
    axes.scatter(x[named], y[named], 4 * size, "none", ec="black", zorder=3)
    axes.set_xlabel("Coastline: Natural Earth", loc="right", fontsize=7)
    return html.svg(figure)

"""Restart assessments and structures' responses at withheld stations of the real earthquakes.

Half of the stations are given, and each of the others is a target for every period and damping.
"""

from dataclasses import replace
from itertools import chain, product

import numpy as np
from scipy import signal

from validation import records
from validation.tables import cell, share_of
from yure.model.messages import Alert, Assessment
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.playback import Playback
from yure.seismology import filters
from yure.seismology.measures import PGA_JR, SI
from yure.tools import replay
from yure.tools.metered import Telemetry
from yure.tools.observed import StationObservations
from yure.tools.scoring import pooled

EVENTS = "emilia christchurch meinong ridgecrest fukushima-oki chihshang pazarcik iwate 2024-noto"
STRUCTURES = list(product((0.5, 2, 6), (5, 1)))
LADDERS = {SI: (6, 12), PGA_JR: (80, 120)}
SERVICES = "hypocenter", "mp", "plum", "alerts", "shakemap"
UNTIL_MS, FELT = 180_000, 2.5


def load(name):
    """The earthquake, and by station and structure the Sa of its record."""
    quake = records.load(path := records.path_of(name))
    setup, recording = replay.load([path], Settings(), lambda _: None)
    observed, playback = StationObservations(setup), Playback(setup, recording, "replay")
    while frames := playback.advance(events_open=False):
        for frame in frames:
            observed.take(frame)
    sa_gal = np.zeros((len(quake.stations), len(STRUCTURES)))
    oscillators = [filters.pseudo_acceleration(s, percent / 100)[None] for s, percent in STRUCTURES]
    for station, _, gal in observed.records:
        level = signal.sosfilt(filters.long_period_high_pass(), np.nan_to_num(gal[:, :2].T))
        peaks = [abs(signal.sosfilt(own, level)).max() for own in oscillators]
        sa_gal[station] = np.maximum(sa_gal[station], peaks)
    return quake, sa_gal


def told(quake, given, withheld):
    """By target: its response as S arrives and at the end, and its last assessment."""
    sites = [Site(own.id, own.latitude, own.longitude) for own in quake.stations]
    targets = [
        replace(
            sites[k],
            id=f"{k} {n}",
            period_s=s,
            damping_percent=percent,
            restart_measure=m,
            restart_levels=LADDERS[m],
        )
        for k in withheld
        for n, (s, percent) in enumerate(STRUCTURES)
        for m in [list(LADDERS)[n % 2]]
    ]
    setup = build_setup([sites[k] for k in given], targets)
    reports, assessed = {}, {}
    for message in chain.from_iterable(quake.play(setup, given, Telemetry(), SERVICES)):
        if isinstance(message, Alert):
            if message.source:
                reports.setdefault(message.event_id, []).append(message)
        elif message.stamp.clock_ms >= quake.truth.origin_ms + UNTIL_MS:
            break
        elif isinstance(message, Assessment):
            assessed = message.places
    at_s, last = {}, {}
    for alert in max(reports.values(), key=lambda own: own[-1].source.magnitude):
        last |= {own.id: own.response for own in alert.targets}
        at_s |= {own.id: own.response for own in alert.targets if alert.seconds_to_s(own) >= 0}
    return at_s, last, {own.id: own for own in assessed}


def scored(name):
    """Rows of a structure's number and its forecast's ratios; and of a ladder's verdicts."""
    (quake, sa_gal), responses, verdicts = load(name), [], []
    measured = {measure: quake.metered.peak(measure) for measure in LADDERS}
    for given, others in pooled.halves(quake):
        withheld = [k for k in others if quake.intensity[k] >= FELT]
        at_s, last, assessed = told(quake, given, withheld)
        for k, n in product(withheld, range(len(STRUCTURES))):
            if own := last.get(target := f"{k} {n}"):
                early = at_s[target].sa_gal if target in at_s else np.nan
                holds = own.sa_low_gal <= sa_gal[k, n] <= own.sa_high_gal
                responses.append((n, early / sa_gal[k, n], own.sa_gal / sa_gal[k, n], holds))
            if n < len(LADDERS) and (own := assessed[target]).value:
                true, top = measured[own.measure][k], LADDERS[own.measure][-1]
                actions = (own.action == action for action in ("resume", "inspect", "no data"))
                verdicts.append((n, own.low <= true <= own.high, true >= top, *actions))
    return np.array(responses, float), np.array(verdicts, int)


def restarts(by_event):
    wrong = "Over the level, but told to resume", "Of those inspected, needlessly"
    yield "Inspect from", "Within the 90% interval", "In the worst earthquake", *wrong
    for n, (measure, levels) in enumerate(LADDERS.items()):
        own = [rows[rows[:, 0] == n, 1:].astype(bool) for rows in by_event]
        holds, over, resume, inspect, _ = np.concatenate(own).T
        yield (
            f"`{measure}` of {levels[-1]}",
            share_of(holds),
            cell(min(rows[:, 0].mean() for rows in own), ".0%"),
            f"{resume[over].sum()} of {over.sum()}",
            share_of(~over[inspect]),
        )


def structures(by_event):
    last = "In the last report", "Its range over the earthquakes", "Its 90% interval holds"
    yield "Period, s", "Damping", "As S arrives", *last
    for n, (period_s, percent) in enumerate(STRUCTURES):
        own = [rows[rows[:, 0] == n, 1:] for rows in by_event]
        every, medians = np.concatenate(own), [np.median(rows[:, 1]) for rows in own]
        spread = f"{min(medians):.2f} to {max(medians):.2f}"
        ratios = np.nanmedian(every[:, :2], axis=0)
        yield f"{period_s:g}", f"{percent}%", *ratios, spread, cell(every[:, 2].mean(), ".0%")


def tables():
    with records.Pool() as pool:
        responses, verdicts = zip(*pool.map(scored, EVENTS.split(), 1), strict=True)
    return {"restarts": list(restarts(verdicts)), "structures": list(structures(responses))}

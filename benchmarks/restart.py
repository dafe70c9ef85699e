"""Restart assessments and structures' responses at withheld stations of the real earthquakes.

Half of the stations are given, and each of the others is a target for every period and damping.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from fit import DATA, Pool, experiment
from scipy import signal

from yure.launcher import roster
from yure.model.clock import FRAME_MS
from yure.model.messages import Alert, Assessment, Stamp
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.playback import Playback
from yure.runtime.inprocess import InProcessHost
from yure.seismology import filters
from yure.seismology.measures import PGA_JR, SI
from yure.tools import replay
from yure.tools.metered import Transmission
from yure.tools.observed import StationObservations
from yure.tools.scoring import pooled

EVENTS = "emilia christchurch meinong ridgecrest fukushima-oki chihshang pazarcik iwate 2024-noto"
STRUCTURES = list(product((0.5, 2, 6), (5, 1)))
LADDERS = {SI: (6, 12), PGA_JR: (80, 120)}
SERVICES = "hypocenter", "mp", "plum", "alerts", "shakemap"
UNTIL_MS, FELT = 180_000, 2.5


def load(name):
    """The earthquake, and by station and structure the Sa of its record."""
    path = next(DATA.glob(f"*/*{name}.tar.gz"))
    quake = pooled.load(path, experiment(), lambda _: None)
    records = replace(replay.load([path], Settings(), lambda _: None)[1], stations=quake.stations)
    setup = quake.setup(Settings(), range(len(quake.stations)))
    observed, playback = StationObservations(setup), Playback(setup, records, "replay")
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
    link = Transmission(quake.metered, given, experiment().telemetry)
    host, reports, assessed = InProcessHost(setup, map(roster.load, SERVICES)), {}, {}
    for clock_ms in range(link.next_ms(0), quake.truth.origin_ms + UNTIL_MS, FRAME_MS):
        for message in host.publish(link.frames(Stamp(clock_ms, setup.version, "replay"))):
            if isinstance(message, Alert) and message.source:
                reports.setdefault(message.event_id, []).append(message)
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


def report(name, responses, verdicts):
    def share(hits):
        return f"{hits.mean():.0%} of {len(hits)}" if len(hits) else "-"

    print(name)
    for n, measure in enumerate(LADDERS):
        holds, over, resume, inspect, no_data = verdicts[verdicts[:, 0] == n, 1:].T.astype(bool)
        print(
            f"  {measure:11} interval {share(holds)}; of those over the level, resume"
            f" {share(resume[over])}; of those inspected, needless {share(~over[inspect])};"
            f" of those under it, inspected {share(inspect[~over])}; no data {share(no_data)}"
        )
    cells = (
        "{:g} s {}%: {:.2f} {:.2f} {:.0%}".format(
            *kind, *np.nanmedian(own[:, 1:3], 0), own[:, 3].mean()
        )
        for n, kind in enumerate(STRUCTURES)
        for own in [responses[responses[:, 0] == n]]
    )
    print(
        "  Sa over the record's, at S and at the end, and its interval:",
        "; ".join(cells),
        flush=True,
    )


def main(jobs=None):
    parts = []
    with Pool(jobs) as pool:
        for name, own in zip(EVENTS.split(), pool.imap(scored, EVENTS.split()), strict=True):
            report(name, *own)
            parts.append(own)
    report("pooled", *map(np.concatenate, zip(*parts, strict=True)))


if __name__ == "__main__":
    main()

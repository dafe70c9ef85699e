"""The earthquakes that the simulation chooses among, as ingest would send them."""

from dataclasses import dataclass, replace
from functools import cache

import shapely

from support import quakes
from support.quakes import Quake
from support.streams import START_MS, position, site
from yure.launcher import roster
from yure.model.messages import Alert
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.network.regions import Area
from yure.network.sites import Site
from yure.pipeline.ingest.service import IngestService
from yure.runtime.inprocess import InProcessHost
from yure.seismology.intensity import CLASS_5_LOWER

SETTINGS = Settings(kafka={"waveform_partitions": 1})
NETWORK = quakes.grid(4, 3)
ORIGIN_MS = START_MS + 3000
# Faults begin within the first of these, and are over by the second. The records last to the third.
ACTION_MS, HEALED_MS, END_MS = (ORIGIN_MS + 1000 * s for s in (8, 19, 22))
# Frames come every 100 ms while the warning is due. Elsewhere longer ticks save time.
TICKS_MS = [
    *range(START_MS + 500, ORIGIN_MS + 1500, 500),
    *range(ORIGIN_MS + 1500, ACTION_MS, 100),
    *range(ACTION_MS, END_MS, 500),
    *range(END_MS, END_MS + 400_000, 20_000),
]
QUAKES = {
    "noise": [],
    "M4": [Quake(4.2, 3, 5, 4)],
    "M6": [Quake(6.2, 3, -8, 3, 10)],
    "M6.8": [Quake(6.8, 3, 12, -6)],
    "M7 at the edge": [Quake(7.0, 3, -38, 10, 15)],
    "M7.3": [Quake(7.3, 3, 2, 14, 20)],
}
TARGETS = [
    site(f"T{k}", *at) for k, at in enumerate([(0, 0), (25, 10), (-30, -15), (70, 0), (0, 140)])
]
REGIONS = [
    Area(name, name, shapely.Point(position(*at)[::-1]).buffer(0.03))
    for name, at in (("near", (25, 10)), ("far", (0, 140)))
]
# What an operator may change it to: the stations that stay, and the targets.
CHANGES = {
    "": (slice(None), TARGETS),
    "targets": (slice(None), [site("new", 10, -20), *TARGETS[::-1]]),
    "order": (slice(None, None, -1), TARGETS),
    "fewer": (slice(1, None), TARGETS),
    "moved": (slice(None), TARGETS),
}


@dataclass(frozen=True)
class Feed:
    setup: object
    frames: dict


@cache
def feed(scene, change=""):
    stations, targets = CHANGES[change]
    gal = quakes.shake(NETWORK, QUAKES[scene], (END_MS - START_MS) // 1000)
    records = quakes.recording(NETWORK, gal)
    kept = records.stations[stations]
    sites = [Site(s.id, s.latitude, s.longitude) for s in kept]
    if change == "moved":
        # To the services it is one station gone, and a new one.
        sites[0] = replace(sites[0], latitude=sites[0].latitude + 0.001)
    setup = build_setup(sites, targets, REGIONS)
    ingest = IngestService(setup, kept, "live")
    for packet in records.packets:
        ingest.accept(packet, START_MS)
    return Feed(setup, {clock_ms: ingest.frames(clock_ms)[0] for clock_ms in TICKS_MS})


@cache
def from_a_later_release(scene):
    """The same, under a setup with values that this version does not know."""
    own = feed(scene)
    text = own.setup.tuning_json.replace('"weighted"', '"bolder"').replace('"jma"', '"jma","new"')
    setup = replace(own.setup, version="later", tuning_json=text)
    stamped = {k: replace(f, stamp=replace(f.stamp, setup="later")) for k, f in own.frames.items()}
    return Feed(setup, stamped)


@cache
def _without_faults(scene):
    """With one of each service and no log."""
    own = feed(scene)
    host = InProcessHost(own.setup, map(roster.load, roster.WARNING_PATH))
    sent = ((ms, m) for ms, frame in own.frames.items() for m in host.publish([frame]))
    return [(clock_ms, message) for clock_ms, message in sent if isinstance(message, Alert)]


def warned_without_faults(scene, back_ms=0):
    """When each target is first warned.

    If the system is away until `back_ms`, it owes no warning whose estimate has fallen by then.
    """
    first, on_return = {}, {}
    for clock_ms, alert in _without_faults(scene):
        first = {t.id: (clock_ms, t.intensity) for t in alert.targets if t.warned} | first
        if clock_ms <= back_ms:
            on_return |= {t.id: t.intensity for t in alert.targets}
    return {
        name: clock_ms
        for name, (clock_ms, intensity) in first.items()
        if clock_ms > back_ms or on_return[name] >= intensity or on_return[name] >= CLASS_5_LOWER
    }

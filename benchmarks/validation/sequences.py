"""Seeded sequences, and the real one at Ridgecrest. `FIRST` and `SEEDS` choose the seeds."""

import os
from collections import Counter

from sequences import kinds, library, ridgecrest, scorecard
from validation.records import CACHE, DATA, Pool

# The tracker was developed on the seeds below 3,000.
FIRST, SEEDS = int(os.environ.get("FIRST") or 3001), int(os.environ.get("SEEDS") or 301)


def judged(seed):
    sequence = kinds.drawn(DATA, seed)
    if found := scorecard.faults(sequence, CACHE):
        print(f"seed {seed}, {sequence.kind}: {sequence.about}: {', '.join(found)}", flush=True)
    return sequence.kind, found


def seeded(verdicts):
    yield "Kind", "Right", "What was wrong, and how often"
    for kind in (*dict(verdicts), "**all**"):
        own = [found for drawn, found in verdicts if kind in (drawn, "**all**")]
        faults = Counter(fault for found in own for fault in found).most_common()
        words = ", ".join(f"{fault} {count}" for fault, count in faults)
        yield kind.title().replace(" E", " e"), f"{own.count([])} of {len(own)}", words


def real(found):
    return [
        ("Figure", "Value"),
        ("Series that warned", found.warnings),
        *(
            (f"Earthquakes of M{least} or more with a series", "{} of {}".format(*found.of(least)))
            for least in (3.8, 3.5, 2.5)
        ),
        ("Other series, neither merged nor cancelled", len(found.matches) - len(found.located)),
        ("The M6.4's first warning, s after its origin", found.main_shock.warning_delay_s),
        ("The M6.4's last magnitude", found.main_shock.magnitude),
    ]


def tables():
    with Pool() as pool:
        later = pool.apply_async(ridgecrest.scored, (DATA, CACHE))
        # The next workers inherit them.
        for name in kinds.LARGE:
            library.records(DATA, name)
        found = later.get()
    with Pool() as pool:
        verdicts = pool.map(judged, range(FIRST, FIRST + SEEDS), 1)
    return {"sequences": list(seeded(verdicts)), "ridgecrest-sequence": real(found)}

"""`python -m sequences.run DATA FIRST COUNT` scores those seeds, and names each that is wrong."""

import sys
from collections import Counter
from functools import partial
from multiprocessing import Pool
from pathlib import Path

from sequences import kinds, library, scorecard


def judged(data, seed):
    sequence = kinds.drawn(data, seed)
    return seed, sequence.kind, sequence.about, scorecard.faults(sequence)


def report(verdicts):
    drawn, right, faults = Counter(), Counter(), Counter()
    for seed, kind, about, found in verdicts:
        drawn[kind] += 1
        right[kind] += not found
        faults.update(found)
        if found:
            print(f"seed {seed}, {kind}: {about}: {', '.join(found)}", flush=True)
    for kind, count in drawn.items():
        print(f"{kind:14} {right[kind]:3} of {count:3} right, {right[kind] / count:.0%}")
    print(f"False warnings: {faults['false']}. Over 0.7 too high: {faults['overshoot']}.")


if __name__ == "__main__":
    data, first, count = Path(sys.argv[1]), *map(int, sys.argv[2:])
    # The workers inherit them.
    for name in kinds.LARGE:
        library.records(data, name)
    with Pool() as pool:
        report(pool.imap(partial(judged, data), range(first, first + count)))

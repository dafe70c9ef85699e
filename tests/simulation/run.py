"""`python -m simulation.run FIRST COUNT` runs those seeds. A failure replays from its seed."""

import random
import sys
import traceback
from multiprocessing import Pool

from simulation import faults, orders, scenes
from simulation.invariants import Observer
from simulation.world import World

# With more than one fault a warning may be late, but the story must still hold.
_SHARE_WITH_TWO = 0.2


def chosen(seed):
    dice = random.Random(f"plan {seed}")
    scene, count = dice.choice(list(scenes.QUAKES)), 1 + (dice.random() < _SHARE_WITH_TWO)
    if seed % 5 == 3:
        # An operator acts, and in half of these something fails too.
        return scene, [*dice.sample(faults.ALL, dice.randrange(2)), dice.choice(orders.ALL)]
    return scene, list(dict.fromkeys(dice.sample(faults.ALL, count)))


def simulate(seed, scene=None, fault=None):
    """Raises AssertionError, with the invariant's number. Returns each event's last report."""
    scene, planned = (scene, [fault]) if fault else chosen(seed)
    excuses = faults.Excuses()
    with World(seed, scene) as world:
        for own in planned:
            own(world, excuses)
        observer = Observer(world, excuses, has_one_fault=len(planned) == 1)
        for now_ms in scenes.TICKS_MS:
            observer.check(world.tick(now_ms))
            if now_ms >= scenes.END_MS and observer.is_over:
                return observer.last
    raise AssertionError("4: a series never ended")


def failure(seed):
    try:
        simulate(seed)
    except Exception as error:
        scene, planned = chosen(seed)
        cause = str(error) if isinstance(error, AssertionError) else traceback.format_exc()
        return f"seed {seed}, {scene}, {' and '.join(f.__name__ for f in planned)}: {cause}"
    return None


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failed = 0
    with Pool() as pool:
        for found in filter(None, pool.imap_unordered(failure, range(first, first + count))):
            failed += 1
            print(found, flush=True)
    print(f"{count - failed} passed, {failed} failed")
    sys.exit(bool(failed))

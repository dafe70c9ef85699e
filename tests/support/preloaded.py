"""What the server that forks commands does first, so that each of them need not."""

import yure.cli
import yure.tools.report.write  # noqa: F401
from support import quakes
from yure.launcher import roster

# A second of noise takes every service through its start, which loads its kernels.
_NETWORK = quakes.grid(2, 2)
quakes.run(quakes.recording(_NETWORK, quakes.shake(_NETWORK, [], 1)), names=roster.PIPELINE)

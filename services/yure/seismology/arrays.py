"""Array types, and the sample grid that every waveform shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Floats32: TypeAlias = NDArray[np.float32]
Complex: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.int64]
Ints32: TypeAlias = NDArray[np.int32]
Ints16: TypeAlias = NDArray[np.int16]
Bytes: TypeAlias = NDArray[np.uint8]
Flags: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = float | NDArray[np.floating]

# A tick is a sample's number, counted from 1970 at this rate.
RATE_HZ = 100
TICK_MS = 1000 // RATE_HZ

# Under any working sensor's noise. A dead one's calm says nothing of the ground.
FLAT_GAL = 1e-5

NORTH, EAST, UP = 0, 1, 2

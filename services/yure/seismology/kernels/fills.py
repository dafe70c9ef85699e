"""The values with which wave servers and merging tools fill a gap."""

import numpy as np

from yure.seismology.arrays import Flags, Floats
from yure.seismology.kernels import Record, Records, kernel

# The ends of 32 bits, and what the upper one rounds to as a float.
_EXTREMES = -(2.0**31), 2.0**31 - 1, 2.0**31
# So many zeros are no motion, if they begin with a jump of so many counts. A channel that is
# merely quiet, or a record that tapers into its padding, comes to them gently.
_ZEROS, _JUMP_COUNTS = 5, 8.0


@kernel
def mark_fills(packets: Records, counts: Floats, channels: Records) -> Flags:
    """Writes NaN over them. Returns which packets now hold samples that are not numbers."""
    is_holed = np.zeros(len(packets), np.bool_)
    for row in range(len(packets)):
        packet: Record = packets[row]
        if packet.channel >= 0:
            channel: Record = channels[packet.channel]
            own = counts[packet.first : packet.first + packet.count]
            is_holed[row], channel.last_heard, channel.zeros = mark(
                own, channel.last_heard, channel.zeros
            )
    return is_holed


@kernel
def mark(counts: Floats, last: float, zeros: float) -> tuple[bool, float, float]:
    """For one channel. The last count, and the zeros since a jump, carry over to the next call."""
    is_holed = False
    for k in range(len(counts)):
        count = counts[k]
        zeros = zeros + 1 if count == 0 and (zeros or abs(last) >= _JUMP_COUNTS) else 0
        last = count
        if zeros >= _ZEROS:
            counts[max(k + 1 - _ZEROS, 0) : k + 1], is_holed = np.nan, True
        elif not abs(count) < _EXTREMES[1] and (count in _EXTREMES or not np.isfinite(count)):
            counts[k], is_holed = np.nan, True
    return is_holed, last, zeros

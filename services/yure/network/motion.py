"""What a channel's samples show of it, in a few numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from yure.formats.channels import Channel, Packet
from yure.seismology.kernels import fills

# Noise stays within the first of these times its low level. An earthquake passes the second.
DEAD_RISE, CLEAR_RISE = 5.0, 20.0
_FLAT_GAL = 1e-6


@dataclass(frozen=True)
class Motion:
    """Of the standard deviation in each second: the greatest, a low one, and that at the end."""

    peak_gal: float
    noise_gal: float
    last_gal: float
    peak_s: float
    end_s: float

    @property
    def rise(self) -> float:
        return self.peak_gal / self.noise_gal

    @property
    def is_flat(self) -> bool:
        return self.peak_gal <= _FLAT_GAL

    @classmethod
    def of(cls, packets: Sequence[Packet], epoch: Channel) -> Self:
        rate_hz, counts = packets[0].rate_hz, np.concatenate([packet.counts for packet in packets])
        fills.mark(counts, 0.0, 0.0)
        counts = np.diff(counts, prepend=counts[0]) * rate_hz if epoch.measures_velocity else counts
        size = min(round(rate_hz), len(counts))
        whole = np.clip(counts[: len(counts) // size * size], -1e30, 1e30)
        gal = np.nan_to_num(whole.reshape(-1, size).std(axis=1)) * abs(epoch.units_per_count)
        moving = np.sort(gal[gal > _FLAT_GAL])
        noise_gal = moving[len(moving) // 50] if len(moving) else _FLAT_GAL
        peak_s = packets[0].start_s + float(gal.argmax())
        last_gal = float(gal[-2:].mean())
        return cls(float(gal.max()), float(noise_gal), last_gal, peak_s, packets[-1].end_s)

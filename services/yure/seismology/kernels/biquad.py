"""Samples through second-order sections, in transposed direct form II."""

from yure.seismology.arrays import Floats
from yure.seismology.kernels import inlined, kernel


@inlined
def cascade(sections: Floats, memory: Floats, axis: int, value: float) -> float:
    """`memory` is shaped (axes, sections, 2)."""
    for k in range(len(sections)):
        out = sections[k, 0] * value + memory[axis, k, 0]
        memory[axis, k, 0] = sections[k, 1] * value - sections[k, 4] * out + memory[axis, k, 1]
        memory[axis, k, 1] = sections[k, 2] * value - sections[k, 5] * out
        value = out
    return value


@inlined
def step(
    sections: Floats, k: int, memory: tuple[float, float], value: float
) -> tuple[float, tuple[float, float]]:
    """Through the section in column `k`. Returns its output and its new memory."""
    out = sections[0, k] * value + memory[0]
    first = sections[1, k] * value + memory[1] - sections[4, k] * out
    return out, (first, sections[2, k] * value - sections[5, k] * out)


@inlined
def filter_rows(sections: Floats, memory: Floats, samples: Floats, out: Floats, count: int) -> None:
    """The first rows of three axes, through a cascade that has a section in each column."""
    for k in range(sections.shape[1]):
        x, y, z = (
            (memory[0, k, 0], memory[0, k, 1]),
            (memory[1, k, 0], memory[1, k, 1]),
            (memory[2, k, 0], memory[2, k, 1]),
        )
        for n in range(count):
            row = (
                (out[n, 0], out[n, 1], out[n, 2])
                if k
                else (samples[n, 0], samples[n, 1], samples[n, 2])
            )
            north, x = step(sections, k, x, row[0])
            east, y = step(sections, k, y, row[1])
            up, z = step(sections, k, z, row[2])
            out[n, 0], out[n, 1], out[n, 2] = north, east, up
        memory[0, k, 0], memory[0, k, 1] = x
        memory[1, k, 0], memory[1, k, 1] = y
        memory[2, k, 0], memory[2, k, 1] = z


@kernel
def bilinear(analogue: Floats, rate_hz: float, digital: Floats) -> None:
    """Sections in s, by falling powers, into sections in z. One of the first order stays so."""
    c = 2 * rate_hz
    for k in range(len(analogue)):
        is_second_order = analogue[k, 3] != 0
        for at in (0, 3):
            s2, s1, s0 = analogue[k, at] * c * c, analogue[k, at + 1] * c, analogue[k, at + 2]
            digital[k, at] = s2 + s1 + s0
            digital[k, at + 1] = 2 * (s0 - s2) if is_second_order else s0 - s1
            digital[k, at + 2] = (s2 - s1 + s0) * is_second_order
        digital[k] /= digital[k, 3]

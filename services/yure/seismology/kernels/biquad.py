"""One sample through second-order sections, in transposed direct form II."""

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
def oscillate(bank: Floats, memory: Floats, axis: int, k: int, value: float) -> float:
    """One of a bank of sections side by side. `memory` is shaped (axes, 2, sections)."""
    out: float = bank[0, k] * value + memory[axis, 0, k]
    memory[axis, 0, k] = bank[1, k] * value - bank[4, k] * out + memory[axis, 1, k]
    memory[axis, 1, k] = bank[2, k] * value - bank[5, k] * out
    return out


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

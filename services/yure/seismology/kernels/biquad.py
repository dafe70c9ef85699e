"""One sample through second-order sections, in transposed direct form II."""

from yure.seismology.arrays import Floats
from yure.seismology.kernels import inlined


@inlined
def cascade(sections: Floats, memory: Floats, axis: int, value: float) -> float:
    """`memory` is shaped (axes, sections, 2)."""
    for k in range(len(sections)):
        out = sections[k, 0] * value + memory[axis, k, 0]
        memory[axis, k, 0] = sections[k, 1] * value - sections[k, 4] * out + memory[axis, k, 1]
        memory[axis, k, 1] = sections[k, 2] * value - sections[k, 5] * out
        value = out
    return value

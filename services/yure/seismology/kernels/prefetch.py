"""Asks the processor for a record's bytes ahead of their use.

Thousands of stations' states do not fit its caches, and a kernel would wait for each in turn.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types

from yure.seismology.kernels import Record, inlined

_LINE_BYTES = 64


def offset(kind: Any, field: str) -> int:
    """In bytes, within a record of that dtype."""
    return int(kind.fields[field][1])


@inlined
def prefetch(record: Record, first_byte: int, size: int) -> None:
    for at in range(first_byte, first_byte + size + _LINE_BYTES - 1, _LINE_BYTES):
        _prefetch_line(record, at)


def _typed(_: Any, record: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.gep(builder.bitcast(values[0], pointer), [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        call = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # To be read, kept in every cache, and data rather than code.
        builder.call(call, [address, flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.void(record, types.intp), generate


_prefetch_line: Any = extending.intrinsic(_typed)

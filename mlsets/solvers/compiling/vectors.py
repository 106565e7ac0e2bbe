"""A SIMD vector of sixteen float32 numbers, for kernels that LLVM would not vectorise by itself.

LLVM splits each vector over as many registers as the processor needs.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

WIDTH = 16
_IR = ir.VectorType(ir.FloatType(), WIDTH)


class _Vector(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("float32x16")


class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IR)


register_model(_Vector)(_Model)
_VECTOR = _Vector()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit code for the address of table[row], where `arguments` starts with table and row."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(table.data, _IR.as_pointer()), [arguments[1]])


def _load(_typing: Any, table: Any, _row: Any) -> Any:
    """Define the Numba intrinsic that loads table[row] as a vector.

    The table must be a contiguous float32 array with `WIDTH` columns.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTOR(table, numba.int64), emit


def _store(_typing: Any, table: Any, _row: Any, _vector: Any) -> Any:
    """Define the Numba intrinsic that stores a vector in table[row]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return numba.void(table, numba.int64, _VECTOR), emit


def _splat(_typing: Any, _number: Any) -> Any:
    """Define the Numba intrinsic that returns a vector with the same number in every element."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_IR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _VECTOR(numba.float32), emit


def _operation(name: str) -> Any:
    """Return a Numba intrinsic that applies an LLVM instruction, such as "fadd", to two vectors."""

    def definition(_typing: Any, _one: Any, _other: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            # The "contract" flag lets LLVM fuse a multiplication with an addition.
            return getattr(builder, name)(*arguments, flags=["contract"])

        return _VECTOR(_VECTOR, _VECTOR), emit

    return intrinsic(definition)


load, store, splat = map(intrinsic, (_load, _store, _splat))
plus, times = map(_operation, ("fadd", "fmul"))

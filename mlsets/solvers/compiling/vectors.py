"""Sixteen single-precision numbers as one value, for kernels that LLVM would not vectorise.

LLVM splits such a value over as many registers as the processor needs.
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
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(table.data, _IR.as_pointer()), [arguments[1]])


def _load(_typing: Any, table: Any, _row: Any) -> Any:
    """table[row], of a contiguous float32 table that is WIDTH wide."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTOR(table, numba.int64), emit


def _store(_typing: Any, table: Any, _row: Any, _vector: Any) -> Any:
    """table[row] = vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return numba.void(table, numba.int64, _VECTOR), emit


def _splat(_typing: Any, _number: Any) -> Any:
    """The same number in every place."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_IR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _VECTOR(numba.float32), emit


def _operation(name: str) -> Any:
    def typed(_typing: Any, _one: Any, _other: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, name)(*arguments, flags=["contract"])  # May be fused.

        return _VECTOR(_VECTOR, _VECTOR), emit

    return intrinsic(typed)


load, store, splat = map(intrinsic, (_load, _store, _splat))
plus, times = map(_operation, ("fadd", "fmul"))

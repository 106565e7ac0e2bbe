"""A SIMD vector of sixteen float32 numbers, for kernels that LLVM would not vectorise by itself.

LLVM splits each vector over as many registers as the processor needs.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

VECTOR_WIDTH = 16
_LLVM_VECTOR_TYPE = ir.VectorType(ir.FloatType(), VECTOR_WIDTH)


class _NumbaVectorType(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("float32x16")


class _VectorDataModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR_TYPE)


register_model(_NumbaVectorType)(_VectorDataModel)
_NUMBA_VECTOR_TYPE = _NumbaVectorType()


def _emit_llvm_pointer_to_array_row(
    context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    """Emit code for the address of table[row], where `arguments` starts with table and row."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(table.data, _LLVM_VECTOR_TYPE.as_pointer()), [arguments[1]])


def _load_vector_intrinsic(_typing: Any, table: Any, _row: Any) -> Any:
    """Define the Numba intrinsic that loads table[row] as a vector.

    The table must be a contiguous float32 array with `VECTOR_WIDTH` columns.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(
            _emit_llvm_pointer_to_array_row(context, builder, signature, arguments), align=4
        )

    return _NUMBA_VECTOR_TYPE(table, numba.int64), emit


def _store_vector_intrinsic(_typing: Any, table: Any, _row: Any, _vector: Any) -> Any:
    """Define the Numba intrinsic that stores a vector in table[row]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2],
            _emit_llvm_pointer_to_array_row(context, builder, signature, arguments),
            align=4,
        )

    return numba.void(table, numba.int64, _NUMBA_VECTOR_TYPE), emit


def _broadcast_intrinsic(_typing: Any, _number: Any) -> Any:
    """Define the Numba intrinsic that returns a vector with the same number in every element."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_LLVM_VECTOR_TYPE(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(
            first, first, ir.VectorType(ir.IntType(32), VECTOR_WIDTH)(None)
        )

    return _NUMBA_VECTOR_TYPE(numba.float32), emit


def _make_two_operand_intrinsic(name: str) -> Any:
    """Return a Numba intrinsic that applies an LLVM instruction, such as "fadd", to two vectors."""

    def definition(_typing: Any, _one: Any, _other: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            # The "contract" flag lets LLVM fuse a multiplication with an addition.
            return getattr(builder, name)(*arguments, flags=["contract"])

        return _NUMBA_VECTOR_TYPE(_NUMBA_VECTOR_TYPE, _NUMBA_VECTOR_TYPE), emit

    return intrinsic(definition)


load_vector, store_vector, broadcast_scalar = map(
    intrinsic, (_load_vector_intrinsic, _store_vector_intrinsic, _broadcast_intrinsic)
)
add_vectors, multiply_vectors = map(_make_two_operand_intrinsic, ("fadd", "fmul"))

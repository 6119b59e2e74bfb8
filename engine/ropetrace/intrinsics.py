"""Two things that numba's Python cannot say, for kernels to call."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

AHEAD = 16  # iterations, which take about as long as a row does to arrive from memory


def _intrinsic(definition: Callable[..., Any]) -> Any:
    """A kernel calls the result without the definition's first argument, which numba's own annotations do not say."""
    return extending.intrinsic(definition)


@_intrinsic
def prefetch(typing_context: Any, array: Any, row: Any) -> Any:
    """`prefetch(array, row)` starts to load that row. It is a hint, so the row need not exist."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = _address(context, builder, signature.args, arguments)
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read; into every cache; data

    return types.void(array, row), emit


@_intrinsic
def enclose(typing_context: Any, box: Any, boxes: Any, row: Any) -> Any:
    """`enclose(box, boxes, row)` is `box` widened to hold that row of float32 [n, 6], in two vector instructions.

    A `box` is eight float32: the least of columns 0 to 3, and the greatest of columns 2 to 5.
    """
    vector = ir.VectorType(ir.FloatType(), 4)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, lanes = _address(context, builder, signature.args[1:], arguments[1:]), []
        for first, column, order in ((0, 0, "<"), (4, 2, ">")):
            old = vector(ir.Undefined)
            for lane in range(4):
                old = builder.insert_element(
                    old, builder.extract_value(arguments[0], first + lane), cgutils.int32_t(lane)
                )
            new = builder.load(cgutils.pointer_add(builder, address, 4 * column, vector.as_pointer()), align=4)
            best = builder.select(builder.fcmp_ordered(order, old, new), old, new)
            lanes += [builder.extract_element(best, cgutils.int32_t(lane)) for lane in range(4)]
        return context.make_tuple(builder, box, lanes)

    return box(box, boxes, row), emit


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Of a row, given an array and a number."""
    array, row = (
        context.make_array(kinds[0])(context, builder, values[0]),
        context.cast(builder, values[1], kinds[1], types.intp),
    )
    return builder.gep(
        builder.bitcast(array.data, cgutils.voidptr_t), [builder.mul(row, builder.extract_value(array.strides, 0))]
    )

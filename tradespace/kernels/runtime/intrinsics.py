"""The few machine operations that Numba has no spelling for."""

from collections.abc import Callable, Sequence
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _multiply_add(builder: Any, *operands: Any) -> Any:
    double = ir.DoubleType()
    function = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
    return builder.call(function, operands)


def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _multiply_add(builder, *arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _select(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return types.float64(types.boolean, types.float64, types.float64), generate


def polynomial(coefficients: Sequence[float]) -> Callable[[float], float]:
    """A polynomial (highest power first) for compiled code to call, as straight-line code.

    A loop over the coefficients stops the loop around it from vectorizing. Odd and even powers form two
    chains, which the processor runs side by side.
    """

    def evaluate(typing_context: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            x, square = arguments[0], builder.fmul(arguments[0], arguments[0])
            chains = [ir.DoubleType()(value) for value in coefficients[:2]]
            for k, value in enumerate(coefficients[2:]):
                chains[k % 2] = _multiply_add(builder, chains[k % 2], square, ir.DoubleType()(value))
            odd, even = reversed(chains) if len(coefficients) % 2 else chains
            return _multiply_add(builder, odd, x, even)

        return types.float64(types.float64), generate

    return cast(Callable[[float], float], intrinsic(evaluate))


def _power_of_two(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = ir.IntType(64)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], integer), integer(52)), ir.DoubleType())

    return types.float64(types.float64), generate


def _pointer_to(element: Any) -> Any:
    def pointer(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.intp), generate

    return intrinsic(pointer)


def _prefetch(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], function_type)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.none(types.intp), generate


def _call_kernel(typing_context: Any, address: Any, tile: Any, count: Any, segments: Any, flags: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        parameters = [pointer, arguments[2].type, pointer, pointer]
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), parameters).as_pointer())
        tile, segments, flags = (builder.inttoptr(arguments[k], pointer) for k in (1, 3, 4))
        builder.call(function, [tile, arguments[2], segments, flags])
        return context.get_dummy_value()

    return types.none(*[types.intp] * 5), generate


#: ``fma(a, b, c)`` is a·b + c, in one instruction where the processor has it.
fma: Callable[[float, float, float], float] = intrinsic(_fma)
#: ``select(condition, a, b)`` chooses between two floats, both computed first, without a branch.
select: Callable[[bool, float, float], float] = intrinsic(_select)
#: ``power_of_two(v)`` moves the lowest mantissa bits of ``v`` into the exponent field.
power_of_two: Callable[[float], float] = intrinsic(_power_of_two)
#: ``doubles(address)``, ``words`` and ``octets`` are pointers to index, with no bounds or sign checks.
doubles: Any = _pointer_to(types.float64)
words: Any = _pointer_to(types.int64)
octets: Any = _pointer_to(types.int8)
#: ``call_kernel(address, tile, count, segments, flags)`` calls a compiled kernel; pointers go as integers.
call_kernel: Any = intrinsic(_call_kernel)
#: ``prefetch(address)`` starts fetching a cache line. Any address is safe.
prefetch: Callable[[int], None] = intrinsic(_prefetch)

"""A vector of eight numbers for numba, so that a kernel reads as one run and computes eight.

LLVM's own vectoriser gives up on the corridor's loops, and has no vector `exp` or `log`. This type always becomes one
AVX-512 register, two of AVX2, or four of NEON. Arrays of vectors have WIDTH as their last axis. A slot is one of a
vector's eight places. (Compiler manuals call it a lane, which here always means a lane of the road.)

A function marked `intrinsic` runs while Numba compiles its caller, and gets the types of the arguments. It returns the
call's signature, written as result_type(argument_types), and a function `lower` that emits the machine instructions
from `values`, which are the arguments themselves.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model, type_callable

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term

WIDTH = 8
Vector = Any
"""Eight floats, which exist only inside kernels. + - * / < <= > min and max work with a vector or with a number."""

_DOUBLES, _INTEGERS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_GOLDEN_RATIO_WORD = 0x9E3779B9
_HASH_ROUNDS = ((16, 0x7FEB352D), (15, 0x846CA68B))
"""The shifts and multipliers of the hash "lowbias32" (Wellons, 2018)."""


class _VectorType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_VECTOR, _MASK = _VectorType("Vector"), _MaskType("Mask")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Emit code that copies a number into every slot. A vector is returned as it is."""
    return value if kind == _VECTOR else _in_every_slot(builder, context.cast(builder, value, kind, types.float64))


def _in_every_slot(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(number.type, WIDTH), None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Let kernels call a function of two numbers with vectors. `emit` writes its code; `result` is its numba type."""

    def result_type(left: Any, right: Any) -> Any:
        usable = all(isinstance(kind, _VectorType | types.Number) for kind in (left, right))
        return result if usable and _VECTOR in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in operands))

    type_callable(function)(lambda _: result_type)
    for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *kinds)(lower)


for _function, _emit in {
    **dict.fromkeys((operator.add, operator.iadd), ir.IRBuilder.fadd),
    **dict.fromkeys((operator.sub, operator.isub), ir.IRBuilder.fsub),
    **dict.fromkeys((operator.mul, operator.imul), ir.IRBuilder.fmul),
    operator.truediv: ir.IRBuilder.fdiv,
    min: lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b),
    max: lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b),
}.items():
    _define(_function, _VECTOR, _emit)
_define(operator.lt, _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define(operator.le, _MASK, lambda builder, a, b: builder.fcmp_ordered("<=", a, b))
_define(operator.gt, _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))


@intrinsic
def vector(_: Any, number: Any) -> Any:
    """Return a vector with the number in every slot."""
    return _VECTOR(number), lambda context, builder, _, values: _as_vector(context, builder, values[0], number)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen` in the slots where `mask` is true and `other` in the rest, like `np.where`."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        branches = (_as_vector(context, builder, *branch) for branch in zip(values[1:], (chosen, other), strict=True))
        return builder.select(values[0], *branches)

    return _VECTOR(_MASK, chosen, other), lower


@intrinsic
def in_any_slot(_: Any, mask: Any) -> Any:
    """Return whether `mask` is true in at least one slot, so that work which no slot needs can be skipped."""

    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))

    return types.boolean(_MASK), lower


def _address(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    """Emit the address of one row of an array of vectors. `values` starts with the array and the row's index."""
    assert kind.ndim == 2 and kind.layout == "C" and kind.dtype == types.float64
    data = context.make_array(kind)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [builder.mul(values[1], values[1].type(WIDTH))]), _DOUBLES.as_pointer())


@intrinsic
def get(_: Any, rows: Any, index: Any) -> Any:
    """Return rows[index] as a vector."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, rows, values), align=8, typ=_DOUBLES)

    return _VECTOR(rows, types.intp), lower


@intrinsic
def put(_: Any, rows: Any, index: Any, value: Any) -> Any:
    """Set rows[index] to a vector, or to a number in every slot."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(_as_vector(context, builder, values[2], value), _address(context, builder, rows, values), align=8)
        return context.get_dummy_value()

    return types.none(rows, types.intp, value), lower


@term
def add_to(rows: Array, index: int, value: Vector) -> None:
    put(rows, index, get(rows, index) + value)


@term
def copy_rows(source: Array, target: Array) -> None:
    for index in range(len(source)):
        put(target, index, get(source, index))


@register_jitable
def new_vectors(tables: int, rows: int) -> Array:
    """Return zeros of shape (tables, rows, WIDTH), placed so that no vector straddles two cache lines."""
    size = tables * rows * WIDTH
    memory = np.zeros(size + WIDTH)
    start = (WIDTH - np.int64(memory.ctypes.data) // 8 % WIDTH) % WIDTH
    return memory[start : start + size].reshape((tables, rows, WIDTH))


@intrinsic
def uniform(_: Any, seeds: Any, counter: Any) -> Any:
    """Return a random number between 0 and 1 for each slot, which depends only on its seed and on the counter.

    Seeds are whole numbers under 2 ** 31. Both are mixed by an integer hash, so a run can be taken up at any step.
    """
    words = ir.VectorType(ir.IntType(32), WIDTH)

    def word(value: int) -> Any:
        return ir.Constant(words, [value] * WIDTH)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        offset = builder.mul(builder.trunc(values[1], words.element), words.element(_GOLDEN_RATIO_WORD))
        mixed = builder.add(builder.fptosi(values[0], words), _in_every_slot(builder, offset))
        for shift, multiplier in _HASH_ROUNDS:
            mixed = builder.mul(builder.xor(mixed, builder.lshr(mixed, word(shift))), word(multiplier))
        mixed = builder.xor(mixed, builder.lshr(mixed, word(16)))
        # The word is read as a signed number, from -2 ** 31 on. Half a step more keeps the result off 0 and 1.
        share = builder.fmul(builder.sitofp(mixed, _DOUBLES), ir.Constant(_DOUBLES, [2.0**-32] * WIDTH))
        return builder.fadd(share, ir.Constant(_DOUBLES, [0.5 + 2.0**-33] * WIDTH))

    return _VECTOR(_VECTOR, types.intp), lower


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


@intrinsic
def _nearest_whole(_: Any, x: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.rint.v{WIDTH}f64"), values)

    return _VECTOR(_VECTOR), lower


@intrinsic
def _two_to_the(_: Any, whole: Any) -> Any:
    """Return 2 ** whole, by writing the whole number into the exponent bits of a float."""

    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        power = builder.sext(builder.fptosi(values[0], ir.VectorType(ir.IntType(32), WIDTH)), _INTEGERS)
        biased = builder.add(power, _integers(_EXPONENT_BIAS))
        return builder.bitcast(builder.shl(biased, _integers(_MANTISSA_BITS)), _DOUBLES)

    return _VECTOR(_VECTOR), lower


@intrinsic
def _split_off_power_of_two(_: Any, positive: Any) -> Any:
    """Return y and k with positive = y * 2 ** k, where y is between √½ and √2. Both are read from the float's bits."""
    root_half_bits = int(np.float64(math.sqrt(0.5)).view(np.int64))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _INTEGERS)
        power = builder.ashr(builder.sub(bits, _integers(root_half_bits)), _integers(_MANTISSA_BITS))
        near_one = builder.bitcast(builder.sub(bits, builder.shl(power, _integers(_MANTISSA_BITS))), _DOUBLES)
        exponent = builder.sitofp(builder.trunc(power, ir.VectorType(ir.IntType(32), WIDTH)), _DOUBLES)
        return context.make_tuple(builder, signature.return_type, (near_one, exponent))

    return types.UniTuple(_VECTOR, 2)(_VECTOR), lower


_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12))
_ATANH_SERIES = tuple(1 / k for k in range(1, 17, 2))


@term
def _cubic(terms: tuple[float, ...], first: int, x: Vector, square: Vector) -> Vector:
    """Return the cubic in x whose coefficients are the four `terms` from `first` on. `square` is x * x.

    In groups like this, fewer products wait for each other than by Horner's rule.
    """
    return (terms[first] + terms[first + 1] * x) + (terms[first + 2] + terms[first + 3] * x) * square


@term
def exp(x: Vector) -> Vector:
    """Return e ** x to about 1e-14, as a power of two times the Taylor series of the remainder."""
    x = min(max(x, -700.0), 700.0)
    exponent = _nearest_whole(x * (1 / _LN2))
    remainder = x - exponent * _LN2
    square = remainder * remainder
    fourth = square * square
    higher_terms = _cubic(_EXP_SERIES, 4, remainder, square) + _cubic(_EXP_SERIES, 8, remainder, square) * fourth
    return (_cubic(_EXP_SERIES, 0, remainder, square) + higher_terms * fourth) * _two_to_the(exponent)


@term
def log(positive: Vector) -> Vector:
    """Return the natural logarithm to about 1e-14, from the binary exponent and log(y) = 2 atanh((y-1) / (y+1))."""
    near_one, exponent = _split_off_power_of_two(positive)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square = ratio * ratio
    fourth = square * square
    series = _cubic(_ATANH_SERIES, 0, square, fourth) + _cubic(_ATANH_SERIES, 4, square, fourth) * (fourth * fourth)
    return exponent * _LN2 + 2.0 * ratio * series


@term
def power(positive: Vector, exponent: float) -> Vector:
    """Return positive ** exponent, for an exponent above 0. A whole one needs only a few squarings."""
    bits = int(exponent)
    if bits != exponent:
        return exp(log(positive) * exponent)
    result = vector(1.0)
    while bits:
        if bits & 1:
            result *= positive
        positive, bits = positive * positive, bits >> 1
    return result

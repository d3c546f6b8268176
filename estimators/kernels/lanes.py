"""A numba type for WIDTH doubles that are computed on at once.

LLVM does not vectorise a loop that calls `log1p` or `exp`, or one that holds an inner iteration.
Written on this type, every operation is a vector instruction on any processor, and sums are
taken in one fixed order. Arithmetic and comparisons mix freely with scalars.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_INT32 = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_LONGS = ir.VectorType(ir.IntType(64), WIDTH)
_INTS = ir.VectorType(_INT32, WIDTH)


class _VectorType(types.Type):
    pass


_lanes = _VectorType("TailsightLanes")
_mask = _VectorType("TailsightMask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        layout = _DOUBLES if kind == _lanes else ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, layout)


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * WIDTH)


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A scalar in every lane. Anything else passes through."""
    if not isinstance(kind, types.Number):
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_constant(_DOUBLES, 0.0), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, _constant(_INTS, 0))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return lower


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Teach numba `function` for each form of arguments, where `float` is any scalar."""

    def resolve(*kinds: Any) -> Any:
        form = tuple(float if isinstance(kind, types.Number) else kind for kind in kinds)
        return result if form in forms else None

    typers = {
        0: lambda: resolve(),
        1: lambda a: resolve(a),
        2: lambda a, b: resolve(a, b),
        3: lambda a, b, c: resolve(a, b, c),
    }
    type_callable(function)(lambda context: typers[len(forms[0])])
    for form in forms:
        kinds = (types.Number if kind is float else kind for kind in form)
        lower_builtin(function, *kinds)(_lowering(emit))


def _operation(result: Any, *forms: tuple[Any, ...]) -> Callable[..., Callable[..., Any]]:
    """Turn an emitter of LLVM code into a function that kernels call without the builder."""

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        def placeholder(*arguments: Any) -> Any:
            raise TypeError(f"{emit.__name__} exists only inside compiled kernels")

        placeholder.__name__ = placeholder.__qualname__ = emit.__name__
        _define(placeholder, result, emit, *forms)
        return placeholder

    return decorate


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [value])


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _fold(builder: Any, combine: Callable[..., Any], x: Any) -> Any:
    shift = WIDTH // 2
    while shift:
        order = ir.Constant(_INTS, [(i + shift) % WIDTH for i in range(WIDTH)])
        x = combine(builder, x, builder.shuffle_vector(x, x, order))
        shift //= 2
    return builder.extract_element(x, _INT32(0))


_ONE = (_lanes,)
_MIXED = ((_lanes, _lanes), (_lanes, float), (float, _lanes))

for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _lanes, _arithmetic(_instruction), *_MIXED)
for _name, _symbol in ("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="):
    _define(getattr(operator, _name), _mask, _comparison(_symbol), *_MIXED)
_define(operator.and_, _mask, lambda builder, a, b: builder.and_(a, b), (_mask, _mask))
_define(operator.or_, _mask, lambda builder, a, b: builder.or_(a, b), (_mask, _mask))
_define(operator.neg, _lanes, lambda builder, x: builder.fneg(x), _ONE)
_define(abs, _lanes, lambda builder, x: _llvm(builder, "fabs", x), _ONE)


@_operation(_lanes, (float,))
def splat(builder: Any, x: Any) -> Any:
    return x


@_operation(_lanes, ())
def lane_numbers(builder: Any) -> Any:
    return ir.Constant(_DOUBLES, [float(i) for i in range(WIDTH)])


@_operation(_lanes, *((_mask, *form) for form in (*_MIXED, (float, float))))
def where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    return builder.select(mask, yes, no)


@_operation(types.boolean, (_mask,))
def all_lanes(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_signed("==", bits, bits.type(-1))


@_operation(types.int64, (_mask,))
def count_lanes(builder: Any, mask: Any) -> Any:
    return builder.ctpop(builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64)))


@_operation(_lanes, _ONE)
def backwards(builder: Any, x: Any) -> Any:
    return builder.shuffle_vector(x, x, ir.Constant(_INTS, list(reversed(range(WIDTH)))))


@_operation(_lanes, *_MIXED)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return _pick("<")(builder, a, b)


@_operation(_lanes, *_MIXED)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return _pick(">")(builder, a, b)


@_operation(_lanes, _ONE)
def sqrt(builder: Any, x: Any) -> Any:
    return _llvm(builder, "sqrt", x)


@_operation(_lanes, _ONE)
def floor(builder: Any, x: Any) -> Any:
    return _llvm(builder, "floor", x)


@_operation(types.float64, _ONE)
def total(builder: Any, x: Any) -> Any:
    return _fold(builder, _arithmetic("fadd"), x)


@_operation(types.float64, _ONE)
def least(builder: Any, x: Any) -> Any:
    return _fold(builder, _pick("<"), x)


@_operation(types.float64, _ONE)
def greatest(builder: Any, x: Any) -> Any:
    return _fold(builder, _pick(">"), x)


@_operation(_lanes, _ONE)
def power_of_two(builder: Any, n: Any) -> Any:
    """2**n for whole n in the range of normal doubles."""
    biased = builder.bitcast(builder.fadd(n, _constant(_DOUBLES, 2.0**52 + 1023)), _LONGS)
    return builder.bitcast(builder.shl(biased, _constant(_LONGS, 52)), _DOUBLES)


@_operation(_lanes, _ONE)
def binary_exponent(builder: Any, x: Any) -> Any:
    """floor(log2(x)) for positive, normal x."""
    biased = builder.lshr(builder.bitcast(x, _LONGS), _constant(_LONGS, 52))
    shifted = builder.bitcast(builder.or_(biased, _constant(_LONGS, 0x433 << 52)), _DOUBLES)
    return builder.fsub(shifted, _constant(_DOUBLES, 2.0**52 + 1023))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """WIDTH values of a contiguous float64 array, which must be padded to hold them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _DOUBLES.as_pointer()), align=8)

    return _lanes(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1])
        builder.store(values[2], builder.bitcast(address, _DOUBLES.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _lanes), emit


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Each pass swaps the blocks of one size that lie across the diagonal."""
    size = 1
    while size < WIDTH:
        firsts = [i + (WIDTH - size if i & size else 0) for i in range(WIDTH)]
        orders = [ir.Constant(_INTS, [i + shift for i in firsts]) for shift in (0, size)]
        rows = [
            builder.shuffle_vector(rows[i & ~size], rows[i | size], orders[bool(i & size)])
            for i in range(WIDTH)
        ]
        size *= 2
    return rows


def _row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    start = _address(context, builder, kind, array, _INT32(0))
    return builder.gep(builder.bitcast(start, _DOUBLES.as_pointer()), [row])


@intrinsic
def load_columns(typing: Any, array: Any, rows: Any) -> Any:
    """Of a flat table with WIDTH columns, at a row for each lane."""
    result = types.UniTuple(_lanes, WIDTH)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = builder.fptosi(values[1], _INTS)
        numbers = (builder.extract_element(whole, _INT32(i)) for i in range(WIDTH))
        places = (_row_address(context, builder, array, values[0], row) for row in numbers)
        loaded = [builder.load(place, align=8) for place in places]
        return context.make_tuple(builder, result, _transposed(builder, loaded))

    return result(array, _lanes), emit


@intrinsic
def store_columns(typing: Any, array: Any, first_row: Any, columns: Any) -> Any:
    """Into WIDTH consecutive rows of such a table."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _row_address(context, builder, array, values[0], values[1])
        for i, row in enumerate(_transposed(builder, cgutils.unpack_tuple(builder, values[2]))):
            builder.store(row, builder.gep(first, [_INT32(i)]), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.UniTuple(_lanes, WIDTH)), emit


@intrinsic
def lane(typing: Any, x: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(_lanes, types.intp), emit


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """The sum of coefficients[i]·x**i, by Estrin's scheme, whose chains of latency are short."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        add, multiply = _arithmetic("fadd"), _arithmetic("fmul")
        power = values[0]
        terms = [
            _widen(context, builder, term, coefficients.dtype)
            for term in cgutils.unpack_tuple(builder, values[1])
        ]
        while len(terms) > 1:
            terms = [
                add(builder, terms[i], multiply(builder, power, terms[i + 1]))
                if i + 1 < len(terms)
                else terms[i]
                for i in range(0, len(terms), 2)
            ]
            power = multiply(builder, power, power)
        return terms[0]

    return _lanes(_lanes, coefficients), emit

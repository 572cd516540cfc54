"""Vector operations for Numba, written as portable LLVM IR.

Numba widens integers to 64 bits, so its own loops use a quarter of a register. From the IR here
LLVM emits vpmaddwd on x86, and the nearest equivalent elsewhere. A vector is a value in
registers with one 32-bit lane a pixel. Nothing checks bounds: callers pad their arrays.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

BYTE, SHORT, WORD, LONG = (ir.IntType(bits) for bits in (8, 16, 32, 64))


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"Lanes({count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(WORD, lanes.count))


def _operation(result: Any, arguments: tuple[Any, ...], emit: Any) -> Any:
    """An intrinsic's signature and code. `emit` gets arrays as byte pointers and integers as int64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def plain(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                return builder.bitcast(data, BYTE.as_pointer())
            return (
                context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value
            )

        return emit(builder, *map(plain, signature.args, values))

    return result(*arguments), generate


def _constant(item: Any, count: int, value: int) -> Any:
    return ir.Constant(ir.VectorType(item, count), [value] * count)


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(WORD, len(order)), list(order)))


def _spread(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), ir.Undefined), value, WORD(0))
    return _shuffle(builder, single, [0] * count)


def _load(builder: Any, data: Any, index: Any, item: Any, count: int) -> Any:
    address = builder.gep(data, [builder.mul(index, LONG(item.width // 8))])
    return builder.load(builder.bitcast(address, ir.VectorType(item, count).as_pointer()), align=1)


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), LONG)


@intrinsic(prefer_literal=True)
def splat(_: Any, value: Any, count: Any) -> Any:
    """`value` in each of `count` lanes. Every `count` must be a constant."""
    n = count.literal_value
    return _operation(Lanes(n), (value, count), lambda b, value, _: _spread(b, b.trunc(value, WORD), n))


@intrinsic(prefer_literal=True)
def load_words(_: Any, array: Any, index: Any, count: Any) -> Any:
    """The 32-bit words from word `index` on."""
    n = count.literal_value
    return _operation(Lanes(n), (array, index, count), lambda b, data, i, _: _load(b, data, i, WORD, n))


@intrinsic
def store_words(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(builder: Any, data: Any, index: Any, lanes: Any) -> Any:
        address = builder.gep(data, [builder.mul(index, LONG(4))])
        builder.store(lanes, builder.bitcast(address, lanes.type.as_pointer()), align=1)

    return _operation(types.void, (array, index, lanes), emit)


@intrinsic(prefer_literal=True)
def load_bytes(_: Any, array: Any, index: Any, count: Any) -> Any:
    """The bytes from byte `index` on, one to a lane."""
    n = count.literal_value

    def emit(builder: Any, data: Any, index: Any, _: Any) -> Any:
        return builder.zext(_load(builder, data, index, BYTE, n), ir.VectorType(WORD, n))

    return _operation(Lanes(n), (array, index, count), emit)


@intrinsic(prefer_literal=True)
def bytes_between(_: Any, array: Any, index: Any, low: Any, high: Any, count: Any) -> Any:
    """One bit for each byte from `index` on: is it within low..high, which are bytes too?"""
    n = count.literal_value

    def emit(builder: Any, data: Any, index: Any, low: Any, high: Any, _: Any) -> Any:
        values = _load(builder, data, index, BYTE, n)
        above = builder.icmp_unsigned(">=", values, _spread(builder, builder.trunc(low, BYTE), n))
        below = builder.icmp_unsigned("<=", values, _spread(builder, builder.trunc(high, BYTE), n))
        return _bits(builder, builder.and_(above, below))

    return _operation(types.int64, (array, index, low, high, count), emit)


@intrinsic
def add_byte_gaps(_: Any, sums: Any, array: Any, index: Any, value: Any) -> Any:
    """Add to each byte of `sums` how far a byte from `index` on is from `value`. Sums stop at 255."""
    n = 4 * sums.count

    def emit(builder: Any, sums: Any, data: Any, index: Any, value: Any) -> Any:
        there, here = _load(builder, data, index, BYTE, n), _spread(builder, builder.trunc(value, BYTE), n)

        def saturating(name: str, left: Any, right: Any) -> Any:
            kind = ir.FunctionType(there.type, [there.type] * 2)
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v{n}i8")
            return builder.call(function, [left, right])

        gaps = builder.or_(saturating("usub", there, here), saturating("usub", here, there))
        return builder.bitcast(saturating("uadd", builder.bitcast(sums, there.type), gaps), sums.type)

    return _operation(sums, (sums, array, index, value), emit)


@intrinsic
def bytes_at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """One bit for each of the lanes' bytes: is it at most the byte `limit`?"""
    n = 4 * lanes.count

    def emit(builder: Any, lanes: Any, limit: Any) -> Any:
        values, limits = (
            builder.bitcast(lanes, ir.VectorType(BYTE, n)),
            _spread(builder, builder.trunc(limit, BYTE), n),
        )
        return _bits(builder, builder.icmp_unsigned("<=", values, limits))

    return _operation(types.int64, (lanes, limit), emit)


@intrinsic
def squared_distance(_: Any, left: Any, right: Any) -> Any:
    """For each lane, the sum of the squared differences of its four bytes."""
    n = left.count

    def emit(builder: Any, left: Any, right: Any) -> Any:
        def sum_of_pairs(take: Any, operand: int) -> Any:
            a, b = (
                take(builder.bitcast(side, ir.VectorType(SHORT, 2 * n)), _constant(SHORT, 2 * n, operand))
                for side in (left, right)
            )
            difference = builder.sext(builder.sub(a, b), ir.VectorType(WORD, 2 * n))
            squares = builder.mul(difference, difference)
            even, odd = (_shuffle(builder, squares, range(start, 2 * n, 2)) for start in (0, 1))
            # Without a fence LLVM reorders the sums around this one, and no longer sees vpmaddwd.
            return _fence(builder, builder.add(even, odd))

        return builder.add(sum_of_pairs(builder.and_, 0xFF), sum_of_pairs(builder.lshr, 8))

    return _operation(left, (left, right), emit)


def _fence(builder: Any, vector: Any) -> Any:
    frozen = ir.instructions.Instruction(builder.block, vector.type, "freeze", [vector])
    builder._insert(frozen)
    return frozen


def _lane_by_lane(emit: Any) -> Any:
    return intrinsic(lambda _, left, right: _operation(left, (left, right), emit))


add = _lane_by_lane(ir.IRBuilder.add)
subtract = _lane_by_lane(ir.IRBuilder.sub)
multiply = _lane_by_lane(ir.IRBuilder.mul)
bit_and = _lane_by_lane(ir.IRBuilder.and_)
shift_right = _lane_by_lane(ir.IRBuilder.lshr)
maximum = _lane_by_lane(lambda b, left, right: b.select(b.icmp_signed(">", left, right), left, right))
minimum = _lane_by_lane(lambda b, left, right: b.select(b.icmp_signed("<", left, right), left, right))


@intrinsic
def keep_first(_: Any, lanes: Any, count: Any) -> Any:
    """`lanes` with all but the first `count` set to zero."""
    n = lanes.count

    def emit(builder: Any, lanes: Any, count: Any) -> Any:
        numbers = ir.Constant(lanes.type, list(range(n)))
        kept = builder.icmp_signed("<", numbers, _spread(builder, builder.trunc(count, WORD), n))
        return builder.select(kept, lanes, _constant(WORD, n, 0))

    return _operation(lanes, (lanes, count), emit)


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """One bit a lane: is it at most `limit`, as unsigned 32-bit numbers?"""

    def emit(builder: Any, lanes: Any, limit: Any) -> Any:
        limits = _spread(builder, builder.trunc(limit, WORD), lanes.type.count)
        return _bits(builder, builder.icmp_unsigned("<=", lanes, limits))

    return _operation(types.int64, (lanes, limit), emit)


@intrinsic
def product_may_be_at_most(_: Any, left: Any, right: Any, limit: Any) -> Any:
    """One bit a lane, set wherever left x right <= limit, and perhaps just above it."""
    floats = ir.VectorType(ir.FloatType(), left.count)

    def emit(builder: Any, left: Any, right: Any, limit: Any) -> Any:
        # A lane past 2^31 reads as negative. The product is then too, so the lane stays in.
        product = builder.fmul(builder.sitofp(left, floats), builder.sitofp(right, floats))
        generous = builder.fmul(builder.sitofp(limit, ir.FloatType()), ir.FloatType()(1 + 2**-16))
        return _bits(builder, builder.fcmp_ordered("<=", product, _spread(builder, generous, floats.count)))

    return _operation(types.int64, (left, right, limit), emit)


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """One lane, read as unsigned."""
    return _operation(
        types.int64, (lanes, index), lambda b, lanes, i: b.zext(b.extract_element(lanes, i), LONG)
    )


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of all lanes, which must fit 32 unsigned bits."""

    def emit(builder: Any, lanes: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{lanes.type.count}i32"
        reduce = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, [lanes.type]), name)
        return builder.zext(builder.call(reduce, [lanes]), LONG)

    return _operation(types.int64, (lanes,), emit)

"""Vector operations on pixels that are packed in 32-bit words, and on bytes that screen them.

The IR is portable, and LLVM makes vpmaddwd of it on x86. Only ARM's dot product has to be asked for by name.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...utils.processor import target
from .lanes import BYTE, LONG, WORD, Lanes, bits_of, concatenated, loaded, operation, shuffled, spread

SHORT = ir.IntType(16)


def _constant(item: Any, count: int, value: int) -> Any:
    return ir.Constant(ir.VectorType(item, count), [value] * count)


@intrinsic(prefer_literal=True)
def splat(_: Any, value: Any, count: Any) -> Any:
    """Return `value` in each of `count` lanes. Every `count` must be a constant."""
    n = count.literal_value
    return operation(Lanes(n), (value, count), lambda b, value, _: spread(b, b.trunc(value, WORD), n))


@intrinsic(prefer_literal=True)
def load_words(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Return the 32-bit words from word `index` on."""
    n = count.literal_value
    return operation(Lanes(n), (array, index, count), lambda b, data, i, _: loaded(b, data, i, WORD, n))


@intrinsic
def load_triples(_: Any, array: Any, index: Any) -> Any:
    """Load 16 pixels of three bytes from byte `index` on, as words. The fourth byte repeats the third."""
    order = [3 * pixel + min(byte, 2) for pixel in range(16) for byte in range(4)]

    def emit(builder: Any, data: Any, index: Any) -> Any:
        spaced = shuffled(builder, loaded(builder, data, index, BYTE, 48), order)
        return builder.bitcast(spaced, Lanes(16).vector)

    return operation(Lanes(16), (array, index), emit)


@intrinsic
def store_words(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(builder: Any, data: Any, index: Any, lanes: Any) -> Any:
        address = builder.gep(data, [builder.mul(index, LONG(4))])
        builder.store(lanes, builder.bitcast(address, lanes.type.as_pointer()), align=1)

    return operation(types.void, (array, index, lanes), emit)


@intrinsic(prefer_literal=True)
def load_bytes(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Return the bytes from byte `index` on, one to a lane."""
    n = count.literal_value

    def emit(builder: Any, data: Any, index: Any, _: Any) -> Any:
        return builder.zext(loaded(builder, data, index, BYTE, n), ir.VectorType(WORD, n))

    return operation(Lanes(n), (array, index, count), emit)


@intrinsic(prefer_literal=True)
def bytes_between(_: Any, array: Any, index: Any, low: Any, high: Any, count: Any) -> Any:
    """Return a bit for each byte from `index` on, which is set if the byte is within low..high."""
    n = count.literal_value

    def emit(builder: Any, data: Any, index: Any, low: Any, high: Any, _: Any) -> Any:
        values = loaded(builder, data, index, BYTE, n)
        above = builder.icmp_unsigned(">=", values, spread(builder, builder.trunc(low, BYTE), n))
        below = builder.icmp_unsigned("<=", values, spread(builder, builder.trunc(high, BYTE), n))
        return bits_of(builder, builder.and_(above, below))

    return operation(types.int64, (array, index, low, high, count), emit)


@intrinsic
def add_byte_gaps(_: Any, sums: Any, array: Any, index: Any, value: Any) -> Any:
    """Add to each byte of `sums` how far a byte from `index` on is from `value`. Sums stop at 255."""
    n = 4 * sums.count

    def emit(builder: Any, sums: Any, data: Any, index: Any, value: Any) -> Any:
        there, here = loaded(builder, data, index, BYTE, n), spread(builder, builder.trunc(value, BYTE), n)

        def saturating(name: str, left: Any, right: Any) -> Any:
            kind = ir.FunctionType(there.type, [there.type] * 2)
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v{n}i8")
            return builder.call(function, [left, right])

        gaps = builder.or_(saturating("usub", there, here), saturating("usub", here, there))
        return builder.bitcast(saturating("uadd", builder.bitcast(sums, there.type), gaps), sums.type)

    return operation(sums, (sums, array, index, value), emit)


@intrinsic
def bytes_at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """Return a bit for each of the lanes' bytes, which is set if that byte is at most `limit`."""
    n = 4 * lanes.count

    def emit(builder: Any, lanes: Any, limit: Any) -> Any:
        values = builder.bitcast(lanes, ir.VectorType(BYTE, n))
        limits = spread(builder, builder.trunc(limit, BYTE), n)
        return bits_of(builder, builder.icmp_unsigned("<=", values, limits))

    return operation(types.int64, (lanes, limit), emit)


@intrinsic
def squared_distance(_: Any, left: Any, right: Any) -> Any:
    """Return for each lane, the sum of the squared differences of its four bytes."""
    emit = _distance_by_dot_product if target().has_arm_dot_product else _distance_by_pairs
    return operation(left, (left, right), emit)


def _distance_by_pairs(builder: Any, left: Any, right: Any) -> Any:
    n = left.type.count

    def sum_of_pairs(take: Any, operand: int) -> Any:
        a, b = (
            take(builder.bitcast(side, ir.VectorType(SHORT, 2 * n)), _constant(SHORT, 2 * n, operand))
            for side in (left, right)
        )
        difference = builder.sext(builder.sub(a, b), ir.VectorType(WORD, 2 * n))
        return _added_in_pairs(builder, builder.mul(difference, difference))

    return builder.add(sum_of_pairs(builder.and_, 0xFF), sum_of_pairs(builder.lshr, 8))


def _distance_by_dot_product(builder: Any, left: Any, right: Any) -> Any:
    """Emit the distance with ARM's UABD and UDOT, for the four pixels in each register."""
    as_bytes, as_words = ir.VectorType(BYTE, 16), ir.VectorType(WORD, 4)

    def call(name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.aarch64.neon.{name}")
        return builder.call(function, arguments)

    parts = []
    for first in range(0, left.type.count, 4):
        registers = (shuffled(builder, side, range(first, first + 4)) for side in (left, right))
        gaps = call("uabd.v16i8", as_bytes, *(builder.bitcast(each, as_bytes) for each in registers))
        parts.append(call("udot.v4i32.v16i8", as_words, _constant(WORD, 4, 0), gaps, gaps))
    return concatenated(builder, parts)


@intrinsic
def add_pair_products(_: Any, sums: Any, weights: Any, array: Any, index: Any) -> Any:
    """Add to each sum the dot product of two pairs of int16: its lane of `weights`, and word `index`."""

    def emit(builder: Any, sums: Any, weights: Any, data: Any, index: Any) -> Any:
        pair = builder.extract_element(loaded(builder, data, index, WORD, 1), WORD(0))
        products = _products_by_halves if target().is_arm else _products_by_pairs
        return products(builder, sums, weights, pair)

    return operation(sums, (sums, weights, array, index), emit)


def _products_by_pairs(builder: Any, sums: Any, weights: Any, pair: Any) -> Any:
    """Emit the form that becomes vpmaddwd."""
    n = sums.type.count
    factors = (
        builder.sext(builder.bitcast(words, ir.VectorType(SHORT, 2 * n)), ir.VectorType(WORD, 2 * n))
        for words in (weights, spread(builder, pair, n))
    )
    return builder.add(sums, _added_in_pairs(builder, builder.mul(*factors)))


def _products_by_halves(builder: Any, sums: Any, weights: Any, pair: Any) -> Any:
    """Emit the form that becomes ARM's SMLAL, which multiplies one half of each word."""
    n = sums.type.count
    halves = builder.bitcast(weights, ir.VectorType(SHORT, 2 * n))
    inputs = builder.bitcast(pair, ir.VectorType(SHORT, 2))
    for half in (0, 1):
        factors = shuffled(builder, halves, range(half, 2 * n, 2)), shuffled(builder, inputs, [half] * n)
        products = builder.mul(*(builder.sext(factor, sums.type) for factor in factors))
        sums = builder.add(sums, products)
    return sums


@intrinsic
def signed_shift(_: Any, lanes: Any, bits: Any) -> Any:
    """Divide each lane by 2^bits, and round down."""

    def emit(builder: Any, lanes: Any, bits: Any) -> Any:
        return builder.ashr(lanes, spread(builder, builder.trunc(bits, WORD), lanes.type.count))

    return operation(lanes, (lanes, bits), emit)


def _added_in_pairs(builder: Any, products: Any) -> Any:
    even, odd = (shuffled(builder, products, range(start, products.type.count, 2)) for start in (0, 1))
    # Without a fence LLVM reorders the sums around this one, and no longer sees vpmaddwd.
    return _fence(builder, builder.add(even, odd))


def _fence(builder: Any, vector: Any) -> Any:
    frozen = ir.instructions.Instruction(builder.block, vector.type, "freeze", [vector])
    builder._insert(frozen)
    return frozen


@intrinsic
def keep_first(_: Any, lanes: Any, count: Any) -> Any:
    """Return `lanes` with all but the first `count` set to zero."""
    n = lanes.count

    def emit(builder: Any, lanes: Any, count: Any) -> Any:
        numbers = ir.Constant(lanes.type, list(range(n)))
        kept = builder.icmp_signed("<", numbers, spread(builder, builder.trunc(count, WORD), n))
        return builder.select(kept, lanes, _constant(WORD, n, 0))

    return operation(lanes, (lanes, count), emit)


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """Return a bit for each lane, which is set if the lane is at most `limit` as an unsigned number."""

    def emit(builder: Any, lanes: Any, limit: Any) -> Any:
        limits = spread(builder, builder.trunc(limit, WORD), lanes.type.count)
        return bits_of(builder, builder.icmp_unsigned("<=", lanes, limits))

    return operation(types.int64, (lanes, limit), emit)


@intrinsic
def product_may_be_at_most(_: Any, left: Any, right: Any, limit: Any) -> Any:
    """Return a bit for each lane, which is set if left x right <= limit, and perhaps just above that."""
    floats = ir.VectorType(ir.FloatType(), left.count)

    def emit(builder: Any, left: Any, right: Any, limit: Any) -> Any:
        # A lane past 2^31 reads as negative. The product is then too, so the lane stays in.
        product = builder.fmul(builder.sitofp(left, floats), builder.sitofp(right, floats))
        generous = builder.fmul(builder.sitofp(limit, ir.FloatType()), ir.FloatType()(1 + 2**-16))
        return bits_of(builder, builder.fcmp_ordered("<=", product, spread(builder, generous, floats.count)))

    return operation(types.int64, (left, right, limit), emit)


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """Return one lane, read as unsigned."""
    return operation(
        types.int64, (lanes, index), lambda b, lanes, i: b.zext(b.extract_element(lanes, i), LONG)
    )


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """Return the sum of all lanes, which must fit 32 unsigned bits."""

    def emit(builder: Any, lanes: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{lanes.type.count}i32"
        reduce = cgutils.get_or_insert_function(builder.module, ir.FunctionType(WORD, [lanes.type]), name)
        return builder.zext(builder.call(reduce, [lanes]), LONG)

    return operation(types.int64, (lanes,), emit)

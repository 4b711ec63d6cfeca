"""Vector values for Numba, so that the kernel reads as if it decoded one frame.

Numba's own vectorizer gives up on loops as short as a list decoder's. These types go straight to LLVM
vectors instead, which LLVM maps to whatever the processor has (AVX-512, AVX2, NEON).

- `Lanes` holds one number for each frame. Arithmetic, `minimum` and `maximum` work lane by lane, and a
  plain number stands for itself in every lane.
- A comparison gives a word: an int32 with one bit for each lane. `where` chooses by such a word.
- A `Pointer` is indexed and advanced as in C. It checks no bounds and keeps no array alive.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 32

# For annotations: these values exist only in compiled code.
Lanes = Any
Pointer = Any

# Callers leave out an intrinsic's first parameter, which Numba's own annotations do not say.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.real = dtype, isinstance(dtype, types.Float)
        super().__init__(f"Lanes({dtype})")


class _Pointer(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        self.dtype = target.dtype if isinstance(target, _Lanes) else target
        super().__init__(f"Pointer({target})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), WIDTH))


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pointer) -> None:
        super().__init__(manager, kind, manager[kind.target].get_value_type().as_pointer())


def _cast(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """`value` as the type `wanted`; a number is spread over the lanes."""
    if given == wanted:
        return value
    if not isinstance(wanted, _Lanes) or isinstance(given, _Lanes):
        return context.cast(builder, value, given, wanted)
    empty = ir.Constant(context.get_value_type(wanted), None)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, wanted.dtype), cgutils.int32_t(0)
    )
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(cgutils.int32_t, WIDTH), None))


def _common(*kinds: Any) -> _Lanes | None:
    """The one vector type among `kinds`, if all the others are numbers."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    return vectors.pop() if len(vectors) == 1 and all(isinstance(v, _Lanes) for v in vectors) else None


def _binary(function: Any, emit: Callable[[Any, bool, Any, Any], Any], result: Any = None) -> None:
    """Teach Numba `function` on lanes. `emit(builder, real, a, b)` writes its instructions."""
    type_callable(function)(lambda _: lambda a, b: _common(a, b) and (result or _common(a, b)))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind: Any = _common(*signature.args)
        a, b = (_cast(context, builder, *pair, kind) for pair in zip(values, signature.args, strict=True))
        return emit(builder, kind.real, a, b)

    for operands in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
        lower_builtin(function, *operands)(lower)


def _instruction(name: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, real, a, b: getattr(builder, "f" * real + name)(a, b)


def _test(builder: Any, real: bool, relation: str, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if real else builder.icmp_signed)(relation, a, b)


def _comparison(relation: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, real, a, b: builder.bitcast(_test(builder, real, relation, a, b), cgutils.int32_t)


def _extreme(relation: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, real, a, b: builder.select(_test(builder, real, relation, a, b), a, b)


for _name in "add", "sub", "mul", "and_", "xor":
    _binary(getattr(operator, _name), _instruction(_name))
_binary(operator.truediv, _instruction("div"))
_binary(operator.lshift, _instruction("shl"))
_binary(operator.rshift, _instruction("ashr"))
for _function, _relation in (operator.lt, "<"), (operator.ge, ">="), (operator.eq, "=="), (operator.ne, "!="):
    _binary(_function, _comparison(_relation), types.int32)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    """The smaller of the two, lane by lane."""


def maximum(a: Lanes, b: Lanes) -> Lanes:
    """The larger of the two, lane by lane."""


_binary(minimum, _extreme("<"))
_binary(maximum, _extreme(">"))


@intrinsic
def where(_: Any, word: Any, ones: Any, zeros: Any) -> Any:
    """`ones` in the lanes whose bit of `word` is set, and `zeros` in the others."""
    kind = _common(ones, zeros)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(
            bits, *(_cast(context, builder, values[i], signature.args[i], kind) for i in (1, 2))
        )

    return kind and (kind(types.int32, ones, zeros), lower)


@intrinsic
def convert(_: Any, value: Any, like: Any) -> Any:
    """`value`, a number or lanes, as lanes of the type `like`: a NumPy type, or a pointer's."""
    kind = _Lanes(like.dtype)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if value == kind or not isinstance(value, _Lanes):
            return _cast(context, builder, values[0], value, kind)
        wider = kind.dtype.bitwidth > value.dtype.bitwidth
        name = [["sext" if wider else "trunc", "sitofp"], ["fptosi", "fpext" if wider else "fptrunc"]]
        return getattr(builder, name[value.real][kind.real])(values[0], context.get_value_type(kind))

    return kind(value, like), lower


@intrinsic
def reinterpret(_: Any, value: Any, like: Any) -> Any:
    """The same bits as another type of the same width."""
    kind = _Lanes(like.dtype)
    return kind(value, like), lambda context, builder, _, values: builder.bitcast(
        values[0], context.get_value_type(kind)
    )


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        shape = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{WIDTH}f{value.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return value(value), lower


def _pointer_to(source: Any, kind: _Pointer) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = context.make_array(source)(context, builder, values[0]).data
        return builder.bitcast(address, context.get_value_type(kind))

    return (kind(source), lower) if isinstance(source, types.Array) and source.layout == "C" else None


@intrinsic
def rows(_: Any, source: Any) -> Any:
    """A pointer to the rows of a contiguous array whose last axis is the lanes."""
    return _pointer_to(source, _Pointer(_Lanes(source.dtype)))


@intrinsic
def numbers(_: Any, source: Any) -> Any:
    """A pointer to the single numbers of a contiguous array."""
    return _pointer_to(source, _Pointer(source.dtype))


def _indexes(pointer: Any, index: Any) -> bool:
    return isinstance(pointer, _Pointer) and isinstance(index, types.Integer)


type_callable(operator.add)(lambda _: lambda p, i: p if _indexes(p, i) else None)
type_callable(operator.getitem)(lambda _: lambda p, i: p.target if _indexes(p, i) else None)
type_callable(operator.setitem)(lambda _: lambda p, i, value: types.none if _indexes(p, i) else None)


@lower_builtin(operator.add, _Pointer, types.Integer)
def _advance(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(
        values[0], [context.cast(builder, values[1], signature.args[1], types.intp)], inbounds=True
    )


@lower_builtin(operator.getitem, _Pointer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(
        _advance(context, builder, signature, values), align=signature.args[0].dtype.bitwidth // 8
    )


@lower_builtin(operator.setitem, _Pointer, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, _, given = signature.args
    value = _cast(context, builder, values[2], given, pointer.target)
    builder.store(value, _advance(context, builder, signature, values), align=pointer.dtype.bitwidth // 8)
    return context.get_dummy_value()

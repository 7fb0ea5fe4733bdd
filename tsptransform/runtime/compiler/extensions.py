"""Two extensions of Numba, without which a kernel of many routines takes minutes to compile.

Numba passes a tuple as all the words of all its arrays, so `by_reference` makes it a pointer. And
Numba optimises and translates each routine with all that it calls, though only the kernel's copy
ever runs, so `RoutineCompiler` leaves that to the kernel.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from tsptransform.runtime.compiler.marks import by_reference


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code that is linked into a kernel, and never run by itself."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class RoutineCompiler(Compiler):  # type: ignore[misc]
    """Numba's usual passes, into a library that is only linked."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"Reference{self.target.instance_class.__name__}", ()


def _referred(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        return _referred(kind.target.types[fields.index(name)]) if name in fields else None


def _typer(_: Any) -> Any:
    return lambda value: _referred(value)


def _stored(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The empty assembly hides where the pointer comes from, so no load can pass the store."""
    if not isinstance(signature.return_type, Reference):
        return arguments[0]
    pointer = cgutils.alloca_once_value(builder, arguments[0])
    kind = ir.FunctionType(pointer.type, [pointer.type])
    return builder.asm(kind, "", "=r,0,~{memory}", [pointer], side_effect=True)


def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    member, place = kind.target.types[index], cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(member, types.BaseNamedTuple):
        return place
    return _constant(builder, place, context.get_value_type(member))


def _constant(builder: Any, place: Any, kind: Any) -> Any:
    """Word by word, each marked as unchanging, so that loops need not load it again."""
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(place)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for index, part in enumerate(kind.elements):
        word = _constant(builder, cgutils.gep_inbounds(builder, place, 0, index), part)
        value = builder.insert_value(value, word, index)
    return value


type_callable(by_reference)(_typer)
lower_builtin(by_reference, types.Any)(_stored)
lower_getattr_generic(Reference)(_field)

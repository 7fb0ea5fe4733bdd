"""Objects that refuse changes, so that no distance or proof can outlive what it was made from."""

import inspect
from functools import cached_property
from typing import Any, ClassVar, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from tsptransform import values
from tsptransform.errors import FrozenError

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_DERIVED = (property, cached_property)


class Frozen:
    """Each public attribute is set once. `replace` makes a changed copy."""

    _changeable: ClassVar[tuple[str, ...]] = ()

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some of the constructor's arguments changed.

        Args:
            **changes: New values, by the names of the constructor's arguments.

        Returns:
            A new object of the same class. This one stays as it is.

        Raises:
            InputError: A name is not an argument, or the constructor refuses a value.
        """
        arguments = self._arguments()
        values.record(changes, "replace", (), arguments)
        return type(self)(**arguments | changes)

    def _arguments(self) -> dict[str, Any]:
        """All the constructor's arguments that would make this object again."""
        raise NotImplementedError

    def __setattr__(self, name: str, value: Any) -> None:
        known = name in self.__dict__ or isinstance(getattr(type(self), name, None), _DERIVED)
        if known and name[0] != "_" and name not in self._changeable:
            self._refuse(name)
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse(name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copies of arrays come back writable."""
        for name, value in state.items():
            self.__dict__[name] = locked(value) if isinstance(value, np.ndarray) else value

    def _refuse(self, name: str) -> NoReturn:
        example = f"{name}=..." if name in inspect.signature(type(self)).parameters else "..."
        raise FrozenError(
            f"{name!r} of a {type(self).__name__} cannot be changed; make a changed copy with "
            f"`changed = original.replace({example})`"
        )


def _refuse_change(*_: Any, **__: Any) -> NoReturn:
    raise FrozenError(
        "this is part of a problem or layout and cannot be changed; make a changed copy, as in "
        "`changed = problem.replace(demand={**problem.demand, 'A': 2})`"
    )


class FrozenDict(dict[_Key, _Value]):
    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class FrozenList(list[_Value]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)


def thawed(value: Any) -> Any:
    """A copy of nested dicts and lists that may be changed."""
    if isinstance(value, dict):
        return {key: thawed(item) for key, item in value.items()}
    return [thawed(item) for item in value] if isinstance(value, list) else value


def locked(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view, which unlike the array itself cannot be made writable again."""
    array.flags.writeable = False
    return array.view()

"""A misspelt name gets the nearest right one."""

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeVar, cast

from ropetrace.errors import InputError

Target = TypeVar("Target", bound=Callable[..., Any])


class KeywordError(InputError, TypeError):
    """Also the TypeError that Python raises for an unknown keyword."""


def refuse_name(owner: str, name: str, known: Iterable[str]) -> NoReturn:
    nearest = difflib.get_close_matches(name, list(known), 1, 0)[0]
    raise KeywordError(f"{owner} has no {name!r}; did you mean {nearest!r}?") from None


def hinted(target: Target) -> Target:
    """Make a function, or a class's constructor, answer an unknown keyword with the nearest that it takes."""
    function = vars(target)["__init__"] if isinstance(target, type) else target

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TypeError:
            known = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
            for name in keywords:
                if name not in known:
                    refuse_name(target.__qualname__, name, known)
            raise

    if not isinstance(target, type):
        return cast(Target, call)
    cast(Any, target).__init__ = call
    return target

"""Answers that an object keeps, so that nothing is fitted twice."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def remembered(method: Method) -> Method:
    """Keep a function's answers on its first argument, for as long as that lives.

    ``functools.cache`` would keep the object itself, and its data, for as long as the process lives.
    """

    @wraps(method)
    def recall(owner: Any, *arguments: Hashable) -> Any:
        known, key = vars(owner).setdefault("_remembered", {}), (method.__qualname__, *arguments)
        if key not in known:
            known[key] = method(owner, *arguments)
        return known[key]

    return cast(Method, recall)

"""Single distributions that share their work, for a function written for one distribution.

Such a function may branch, reduce over axes or draw random numbers, so it cannot be handed a
batch. It is called once for each member. But when it asks one member after another the same
question, such as ``d.ppf(0.1)``, the answers of the members to come are computed as one batch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import wraps
from types import MethodType
from typing import Any

import numpy as np

from companion._typing import Array
from companion.distributions import Distribution
from companion.inference._model import Model

# The methods that broadcast over parameters, and give one number for each value of an argument.
_SHARED = (
    *("pdf", "logpdf", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"),
    *("hazard", "loghazard", "cumhazard", "mean_residual_life", "moment"),
    *("median", "mean", "var", "std"),
)
_BATCH = 2**15  # answers computed at a time
_QUESTIONS = 64  # the most that are remembered


def members(model: Model, free: Array) -> Iterator[Distribution]:
    """The distribution at each of some free vectors."""
    if _overrides(model.family):
        yield from map(model.scalar, free)
        return
    batch = _Batch(model, free)

    def sharing(name: str) -> Callable[..., Any]:
        @wraps(getattr(model.family, name))
        def method(self: Any, /, *args: Any, **named: Any) -> Any:
            return batch.answer(self._row, name, *args, **named)

        return method

    methods = {name: sharing(name) for name in _SHARED if hasattr(model.family, name)}
    for row in range(len(free)):
        member = batch.member(row)
        vars(member).update({name: MethodType(f, member) for name, f in methods.items()}, _row=row)
        yield member


def _overrides(family: type[Distribution]) -> bool:
    """Whether a user has replaced the constructor or a public method, which may do anything.

    One method calls another, so no call is shared in such a family.
    """
    library = [c for c in family.__mro__ if c.__module__.partition(".")[0] == "companion"]
    names = {name for c in family.__mro__[:-1] if c not in library for name in vars(c)}
    public = {name for name in names - {"parameters"} if name[0] != "_" or name == "__init__"}
    return any(hasattr(c, name) for c in library for name in public)


class _Batch:
    """Many members of a family, and their answers to the latest questions."""

    def __init__(self, model: Model, free: Array) -> None:
        given = dict(zip(model.free_names, np.array(free, dtype=float).T, strict=True))
        self.size = len(free)
        self.whole = model.family._raw(model.fixed, given | model.fixed_free, model.origin)
        self.whole = self.whole._map(lambda column: np.broadcast_to(column, self.size))
        self.answers: dict[Any, tuple[int, Array | None]] = {}
        self.latest: tuple[int, Any] = (-1, None)

    def member(self, row: int) -> Distribution:
        whole, member = self.whole, object.__new__(type(self.whole))
        member._store(
            {name: column[row, ...] for name, column in whole._values.items()},
            {name: column[row, ...] for name, column in whole._free.items()},
            whole.origin,
        )
        return member

    def answer(self, row: int, name: str, /, *args: Any, **named: Any) -> Any:
        """What a method returns for one member."""
        if named or len(args) > 1 or (question := _question(name, args)) is None:
            return self._alone(row, name, *args, **named)
        if question not in self.answers:  # it may be for this member only, as in d.sf(d.mean())
            if len(self.answers) >= _QUESTIONS:
                self.answers.popitem()
            answer = self._alone(row, name, *args)
            self.answers[question] = row, np.array([answer])
            return answer
        first, answers = self.answers[question]
        if answers is not None and row >= first + len(answers):
            first, answers = self.answers[question] = row, self._together(row, name, args)
        if answers is None or row < first:
            return self._alone(row, name, *args)
        return answers[row - first].copy() if answers.ndim > 1 else answers[row - first]

    def _alone(self, row: int, name: str, /, *args: Any, **named: Any) -> Any:
        latest = self.latest
        if latest[0] != row:
            latest = self.latest = row, self.member(row)
        return getattr(latest[1], name)(*args, **named)

    def _together(self, row: int, name: str, args: tuple[Any, ...]) -> Array | None:
        """The answers from one member on, or None if they must be found one at a time."""
        shape = np.shape(args[0]) if args else ()
        index = (
            slice(row, row + _BATCH // max(np.prod(shape, dtype=int), 1)),
            *[None] * len(shape),
        )
        try:
            answers: Array = getattr(self.whole._map(lambda column: column[index]), name)(*args)
        except Exception:  # if a member is at fault, it raises the error when its turn comes
            return None
        return answers


def _question(name: str, args: tuple[Any, ...]) -> Any:
    """A key for a call, or None if its argument is not a modest array of plain numbers."""
    if not args or isinstance(args[0], float | int):
        return name, *args
    if type(args[0]) not in (list, tuple, range, np.ndarray) and not np.isscalar(args[0]):
        return None
    x = np.asarray(args[0])
    if x.dtype.kind not in "iuf" or x.size > _BATCH // 4:
        return None
    return name, x.dtype, x.shape, x.tobytes()

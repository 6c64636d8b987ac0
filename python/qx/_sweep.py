"""One verb over many models, serially or on an executor."""

import inspect
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import closing
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from . import _checks as check
from ._checks import Seed
from ._errors import collected_warnings, warn
from ._laws import Law, Portable, is_distribution
from ._models import Queue, features
from ._partial import Partial
from ._progress import progress_bar
from ._results import Result

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
_Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]
_Outcome = tuple[Any, list[Warning]]


class Sweep(list[T | Exception]):
    """The results of `sweep`: a list, in the order of `models`, with an exception for a failure."""

    def __init__(self, results: Iterable[T | Exception] = (), models: Sequence[Any] = ()) -> None:
        super().__init__(results)
        self.models = tuple(models)

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with one row for each model.

        The columns are a queue's parameters, the scalars of the result's `to_dict()` with
        nested keys joined by dots (`value` for a plain number), and `exception`.
        """
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame needs pandas: install qx with its logs extra") from error
        rows = [_row(*pair) for pair in zip(self.models, self, strict=True)]
        columns = dict.fromkeys(key for row in rows for key in row if key != "exception")
        return pd.DataFrame(rows, columns=[*columns, "exception"])


def sweep(
    verb: Callable[..., T],
    models: Iterable[Any],
    *,
    executor: Executor | None = None,
    rng: Seed = 0,
    progress: bool = False,
    **options: Any,
) -> Sweep[T]:
    """Return `verb(model, **options)` for each model, in order.

    Parameters
    ----------
    verb : callable
        `qx.solve`, `qx.interval` or any other function. If it takes `rng`, each model gets a
        stream of its own, so the results are the same with any executor or none.
    models : iterable
        A tuple is unpacked into the verb's arguments. `qx.staff` takes a Queue's two laws, and
        its patience and waiting room.
    executor : concurrent.futures.Executor, optional
        Threads, processes, or a Dask client's `get_executor()`. It is left running.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Sweep
        A list with `to_frame()`. A model that fails has its exception in its place; that is
        `CancelledError` if the executor dropped it. The warnings of qx come back from the workers,
        with the model's position.
    """
    models = list(models)
    executor = check.executor(executor)
    calls = _calls(verb, models, rng, options)
    outcomes: list[_Outcome] = [(None, [])] * len(calls)
    finishing = _serially(calls) if executor is None else _on(executor, calls)
    with closing(finishing), progress_bar(progress, "sweep", "models", len(calls)) as bar:
        for index, outcome in finishing:
            outcomes[index] = outcome
            bar.advance()
    return Sweep([_delivered(i, *outcome) for i, outcome in enumerate(outcomes)], models)


def _calls(
    verb: Callable[..., Any], models: list[Any], rng: Seed, options: dict[str, Any]
) -> list[_Call]:
    if not callable(verb):
        raise TypeError(f"verb must be a function such as qx.solve, not {verb!r}")
    try:
        signature = inspect.signature(verb)
    except ValueError:  # some built-in functions have none
        signature = inspect.Signature()
    else:
        signature.bind_partial(**options)  # a misspelt option fails now, not once for each model
    names = signature.parameters
    seeded = "rng" in names or any(p.kind is p.VAR_KEYWORD for p in names.values())
    takes_laws = list(names)[:2] == ["interarrival", "service"]

    def call(model: Any, stream: Seed) -> _Call:
        arguments, keywords = model if isinstance(model, tuple) else (model,), dict(options)
        if takes_laws and isinstance(model, Queue):
            arguments = model.interarrival, model.service
            # A verb that lacks such an argument fails for this model, and names it.
            keywords = {name: getattr(model, name) for name in features(model)} | keywords
        keywords |= {"rng": stream} if seeded else {}
        return verb, tuple(map(_packed, arguments)), {k: _packed(v) for k, v in keywords.items()}

    return list(map(call, models, check.seed(rng).spawn(len(models))))


def _packed(value: Any) -> Any:
    return Portable(value) if is_distribution(value) else value


def _unpacked(value: Any) -> Any:
    return value.dist if isinstance(value, Portable) else value


def _attempt(call: _Call) -> _Outcome:
    verb, arguments, options = call
    with collected_warnings() as warnings:
        try:
            keywords = {name: _unpacked(value) for name, value in options.items()}
            return verb(*map(_unpacked, arguments), **keywords), warnings
        except Exception as error:
            return error, warnings


def _attempt_pickled(call: bytes) -> bytes:
    """A process pool breaks, for all models, if anything fails to unpickle inside it."""
    try:
        outcome = _attempt(pickle.loads(call))
    except Exception as error:
        outcome = _stranded("this model cannot be rebuilt in another process", error)
    try:
        return pickle.dumps(outcome)
    except Exception as error:
        return pickle.dumps(_stranded("the result cannot be sent between processes", error))


def _stranded(what: str, error: Exception) -> _Outcome:
    return pickle.PicklingError(f"{what} ({error}): use threads, or no executor"), []


def _serially(calls: list[_Call]) -> Generator[tuple[int, _Outcome], None, None]:
    yield from enumerate(map(_attempt, calls))


def _on(executor: Executor, calls: list[_Call]) -> Generator[tuple[int, _Outcome], None, None]:
    positions: dict[Future[Any], int] = {}
    # Unlike as_completed, a callback also hears of the futures that a shutdown cancels.
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    try:
        for index, call in enumerate(calls):
            if isinstance(future := _submitted(executor, call), tuple):
                yield index, future
            else:
                positions[future] = index
                future.add_done_callback(finished.put)
        for _ in range(len(positions)):
            done = finished.get()
            yield positions[done], _received(done)
    finally:
        for pending in positions:
            pending.cancel()


def _submitted(executor: Executor, call: _Call) -> Future[Any] | _Outcome:
    task: tuple[Any, Any] = _attempt, call
    try:
        if isinstance(executor, ProcessPoolExecutor):
            task = _attempt_pickled, pickle.dumps(call)
    except Exception as error:
        return _stranded("this model, or the verb, cannot be sent to another process", error)
    try:
        return executor.submit(*task)
    except Exception as error:  # the pool has broken or been shut down
        return error, []


def _received(future: Future[Any]) -> _Outcome:
    try:
        outcome = future.result()
    except Exception as error:
        return error, []
    try:
        return pickle.loads(outcome) if isinstance(outcome, bytes) else outcome
    except Exception as error:
        return _stranded("the result cannot be rebuilt from another process", error)


def _delivered(index: int, result: Any, warnings: list[Warning]) -> Any:
    try:
        for warning in warnings:
            warn(f"model {index}: {warning}", type(warning))
    except Warning as raised:  # the caller turns warnings into errors; the other results stand
        return raised
    return result


def _row(model: Any, result: Any) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if isinstance(model, Queue):
        for name in ("servers", "utilization", "interarrival", "service", *features(model)):
            if isinstance(value := getattr(model, name), Law | Partial):
                row |= {f"queue.{name}.mean": value.mean, f"queue.{name}.scv": value.scv}
            else:
                row[f"queue.{name}"] = value
    if isinstance(result, Result):
        try:
            result = result.to_dict()
        except Exception as error:  # a dear attribute is computed only now
            result = error
    if isinstance(result, Exception):
        return {**row, "exception": f"{type(result).__name__}: {result}"}
    values = _scalars(result) if isinstance(result, Mapping) else [("value", result)]
    return {**row, **dict(values), "exception": None}


def _scalars(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, Mapping):
            # Keys such as a transform's arguments are data, and would add columns for each model.
            if all(str(name)[:1].isalpha() for name in value):
                yield from _scalars(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield f"{prefix}{key}", float(value) if value in ("inf", "-inf") else value

"""Describe a result in plain JSON, and say what a later description has lost."""

import dataclasses
import math
import pickle

import numpy as np
import pandas as pd

import vrlib as vr

CARRIED = ("runs", "advice")
"""What a result may carry besides its fields or its columns."""

DIGITS = 12
TOLERANCE = 1e-9  # Variates may differ in their last digits between versions of SciPy.


def _plain(value):
    """A number, a label or a list of them, as JSON can hold it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else str(value)
    return value


def _column(values):
    # Text has the dtype object in pandas 2, and str in pandas 3.
    dtype = "object" if values.dtype.kind == "O" else str(values.dtype)
    return {"dtype": dtype, "values": _plain(values.tolist())}


def _index(index):
    return {"names": list(index.names), "values": _plain(index.tolist())}


def _contents(result):
    if isinstance(result, pd.DataFrame):
        columns = {repr(name): _column(result[name]) for name in result}
        return {"index": _index(result.index), "order": list(columns), "columns": columns}
    if isinstance(result, pd.Series):
        return {"index": _index(result.index), "name": result.name} | _column(result)
    if isinstance(result, np.ndarray):
        return _column(result)
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
        return {"attributes": {name: describe(getattr(result, name)) for name in names}}
    if isinstance(result, dict):
        return {"items": {repr(key): describe(each) for key, each in result.items()}}
    if isinstance(result, tuple) and any(map(dataclasses.is_dataclass, result)):
        return {"items": {str(place): describe(each) for place, each in enumerate(result)}}
    if isinstance(result, vr.Streams):
        twin = pickle.loads(pickle.dumps(result))  # Any other copy would share its draws.
        return {"next draws": _column(twin["sew"].uniform(2))}
    if hasattr(result, "__dict__"):
        public = {name: each for name, each in vars(result).items() if name[0] != "_"}
        return {"attributes": {name: describe(each) for name, each in public.items()}}
    return {"values": _plain(result)}


def _types(result):
    """The names of a result's class, and of the classes of vrlib that it extends."""
    if isinstance(result, pd.DataFrame):
        return ["DataFrame"]  # Its subclasses are not for users to name.
    own, *bases = type(result).__mro__
    return [own.__name__] + [each.__name__ for each in bases if each.__module__.startswith("vrlib")]


def describe(result):
    """A result's type, its fields or its columns, and all their values."""
    description = {"types": _types(result)} | _contents(result)
    for name in CARRIED:
        carried = getattr(result, name, None)
        if carried is not None:
            description.setdefault("attributes", {})[name] = describe(carried)
    return description


def _same(then, now):
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(_same, then, now))
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=TOLERANCE)
    return then == now


def _is_kept(key, then, now):
    if key == "types":
        return set(then) <= set(now)
    if key == "order":
        return now[: len(then)] == then
    return _same(then, now)


def losses(then, now, *, values=True, path="result"):
    """What the description `then` has and `now` lacks or has changed. An addition is no loss."""
    found = []
    for key, old in then.items():
        place = f"{path}/{key}"
        if key not in now:
            found.append(f"{place} is gone")
        elif isinstance(old, dict):
            found += losses(old, now[key], values=values, path=place)
        elif (values or key != "values") and not _is_kept(key, old, now[key]):
            found.append(f"{place} was {old!r:.100}, and is {now[key]!r:.100}")
    return found

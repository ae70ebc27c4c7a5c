"""Model files."""

from __future__ import annotations

import os
import reprlib
import tomllib
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from ... import laws
from ..._lib import checks, decoding
from ..._lib.doubts import warn_caller
from ...dispersion import MMPP
from . import _toml_limits
from ._network import Network

_MOST_BYTES = 8 << 20
_STATION_KEYS = "arrival", "service", "servers", "next"


def load(path: str | os.PathLike[str]) -> Network:
    """Read a network from a model file.

    Parameters
    ----------
    path : str or path-like
        A TOML file of at most 8 MB, in UTF-8 or UTF-16.

    Returns
    -------
    Network
        The checked network, with its stations in the file's order.

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is not a model, is past the limits on size, or describes a network that `Network`
        refuses. The message names the file, and the line or the station.

    Warns
    -----
    UserWarning
        If the file is not Unicode, and was read as Windows-1252.

    Notes
    -----
    The line ``format = 1`` comes first. A closed network then has a line such as
    ``population = 18``. Each station has a table, with these keys:

    - ``service``: a law, as `extremal.laws.parse` reads it.
    - ``servers``: how many share the station's queue. The default is 1.
    - ``arrival``: the law of the times between arrivals from outside, if there are any. Or
      ``{ rates = [...], generator = [[...], ...] }``, for an `extremal.dispersion.MMPP`.
    - ``next``: a station's name, or chances by name: ``{ db = 0.5, cache = "1/3" }``. The rest
      of the customers leave.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import extremal as ex
    >>> model = '''
    ... format = 1
    ... [stations.web]
    ... arrival = "exponential:1"
    ... service = "erlang:2,0.3"
    ... next = { db = 0.5 }
    ... [stations.db]
    ... service = "lognormal:2,1.5"
    ... servers = 3
    ... next = "web"
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "shop.toml")
    ...     _ = path.write_text(model)
    ...     shop = ex.network.load(path)
    >>> shop.names, shop.servers
    (('web', 'db'), (1, 3))
    """
    with open(os.fspath(path), "rb") as file:
        content = file.read(_MOST_BYTES + 1)
    try:
        return _network(_document(content))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _document(content: bytes) -> dict[str, Any]:
    if len(content) > _MOST_BYTES:
        raise ValueError(f"the file is too large: need at most {_MOST_BYTES >> 20} MB")
    encoding = decoding.unicode_encoding(content)
    try:
        text = content.decode(encoding or "cp1252").lstrip("\ufeff").rstrip("\x1a")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        _toml_limits.check_size(text)
        document = tomllib.loads(text)
    except UnicodeDecodeError:
        raise ValueError("this is not text in UTF-8 or UTF-16") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"this is not valid TOML: {error}") from None
    if not encoding:
        warn_caller(UserWarning("the model is not Unicode, so its names were read as Windows-1252"))
    return document


def _check_keys(table: dict[str, Any], where: str, allowed: Collection[str]) -> None:
    for key in table:
        if key not in allowed:
            misplaced = key in ("format", "population")
            hint = "move it above the first station" if misplaced else ""
            if key in _STATION_KEYS and not where:
                hint = "move it into a station's table"
            hint = hint or checks.suggestion(key, allowed)
            raise ValueError(f"unknown key {reprlib.repr(key)}{where}: {hint}")


def _network(document: dict[str, Any]) -> Network:
    version = document.get("format")
    if version is not None and (type(version) is not int or version != 1):
        raise ValueError(f"format is {reprlib.repr(version)}: this release reads format = 1")
    _check_keys(document, "", ("format", "population", "stations"))
    if version is None:
        raise ValueError("need the line format = 1, above the first station")
    stations = document.get("stations")
    if not (isinstance(stations, dict) and all(isinstance(s, dict) for s in stations.values())):
        raise ValueError("need a table such as [stations.web] for each station")
    services, arrivals, routing, servers = {}, {}, {}, {}
    for name, table in stations.items():
        where = f" at station {reprlib.repr(name)}"
        _check_keys(table, where, _STATION_KEYS)
        if "service" not in table:
            raise ValueError(f'need a line such as service = "exponential:1"{where}')
        services[name] = _law(table["service"], f"service{where}")
        if "arrival" in table:
            arrivals[name] = _source(table["arrival"], f"arrival{where}")
        routing[name] = _onward(table.get("next", {}), f"next{where}")
        servers[name] = table.get("servers", 1)
    population = document.get("population")
    return Network(services, routing, arrivals or None, population=population, servers=servers)


def _law(text: Any, role: str) -> laws.Law:
    try:
        return laws.parse(text)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{role}: {error}") from None


def _source(given: Any, role: str) -> laws.Law | MMPP:
    if not isinstance(given, dict):
        return _law(given, role)
    try:
        if given.keys() != {"rates", "generator"}:
            raise ValueError("need a law, or { rates = [0.5, 5], generator = [[0, 1], [8, 0]] }")
        return MMPP(**given)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{role}: {error}") from None


def _chance(text: str) -> Fraction:
    return checks.fraction(text) if "/" in text else Fraction(int(text))


def _onward(onward: Any, role: str) -> Any:
    if isinstance(onward, str):
        return onward
    try:
        return {
            name: _chance(chance) if isinstance(chance, str) else chance
            for name, chance in onward.items()
        }
    except (AttributeError, ValueError, TypeError, ZeroDivisionError):
        raise ValueError(
            f'{role} is {reprlib.repr(onward)}: need a name, or {{ db = 0.5, cache = "1/3" }}'
        ) from None

"""Reading a TOML file into dataclasses, with every problem found at once and placed on its line."""

import dataclasses
import functools
import itertools
import math
import operator
import re
import tomllib
import types
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from ...common.errors import InputError, unknown
from ...common.files import read_text

MOST_BYTES = 1_000_000
Keys = tuple[str | int, ...]

_Settings = TypeVar("_Settings")
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w-]+)\s*\.?""")
_BAD = object()
_NO_TABLE = "must be a table, as in {{ {} = ... }}; a setting of the whole file belongs at its top, before any [table]"


def _keys(text: str) -> Keys:
    return tuple(key.strip("\"'") for key in _KEY.findall(text))


class TomlFile:
    """Gathers `problems`. A bad entry of a table of names is left out, so that the others can still be checked."""

    def __init__(self, path: Path) -> None:
        self.path, self.problems, self.left_out = path, list[InputError](), set[str]()
        text = read_text(path, MOST_BYTES)
        self._text = text.split("\n")
        try:
            self.data = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            line = re.search(r" \(at line (\d+).*", str(error))
            cause = str(error).replace(line[0], "") if line else str(error)
            if line and not self._text[int(line[1]) - 1].partition("=")[0].isascii():
                cause += '; put a name with accents in quotes, as in parts."pièce"'
            raise InputError(
                f"this is not valid TOML: {cause}", path, int(line[1]) if line else len(self._text)
            ) from None
        except RecursionError:
            raise InputError("it is nested too deeply", path) from None

    def read(self, kind: type[_Settings]) -> _Settings | None:
        value = self._convert(self.data, kind, ())
        return None if value is _BAD else value

    def complain(self, keys: Keys, cause: str) -> Any:
        self.problems.append(self.problem(keys, cause))
        return _BAD

    def problem(self, keys: Keys, cause: str) -> InputError:
        where = ".".join(str(key) for key in keys if isinstance(key, str))
        return InputError(f"{where}: {cause}" if where else cause, self.path, self.line_of(keys))

    def line_of(self, keys: Keys) -> int:
        """In a list of tables that has one to a line, a number as the last key finds its own."""
        first = self._line(keys)
        if keys and isinstance(item := keys[-1], int) and re.search(r"= *\[ *(#.*)?$", self._text[first - 1].rstrip()):
            rest = itertools.takewhile(lambda line: not line.lstrip().startswith("]"), self._text[first:])
            tables = [number for number, line in enumerate(rest, first + 1) if line.lstrip().startswith("{")]
            return tables[item] if item < len(tables) else first
        return first

    def _line(self, keys: Keys) -> int:
        """The first line that spells out the most of `keys`; tomllib keeps no positions."""
        best, found, table, counts = 0, 1, (), dict[Keys, int]()
        for number, line in enumerate(self._text, 1):
            if header := re.match(r"\s*(\[\[?)([^\[\],]+)\]\]?\s*(#.*)?$", line):
                table = here = _keys(header[2])
                if header[1] == "[[":
                    counts[table] = counts.get(table, -1) + 1
                    table = here = (*table, counts[table])
            elif assignment := re.match(r"([^=#{]+)=", line):
                here = (*table, *_keys(assignment[1]))
            else:
                continue
            shared = next((i for i, (a, b) in enumerate(zip(here, keys)) if a != b), min(len(here), len(keys)))
            if shared > best:
                best, found = shared, number
        return found

    def _convert(self, value: Any, kind: Any, keys: Keys) -> Any:
        origin, arguments = get_origin(kind), get_args(kind)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            if isinstance(value, dict):
                return self._table(value, kind, keys)
            return self.complain(keys, _NO_TABLE.format(dataclasses.fields(kind)[0].name))
        if types.NoneType in arguments:
            return self._convert(value, functools.reduce(operator.or_, arguments[:-1]), keys)
        if origin in (Union, types.UnionType, Literal):
            allowed = [item for option in arguments for item in get_args(option) or [option]]
            if any(type(value) is item or (type(value) is type(item) and value == item) for item in allowed):
                return value
            return self.complain(keys, f"must be {' or '.join(_WORDS.get(i, repr(i)) for i in allowed)}, not {value!r}")
        if origin is dict:
            if not isinstance(value, dict):
                return self.complain(keys, "must be a table")
            entries = {key: self._convert(item, arguments[1], (*keys, key)) for key, item in value.items()}
            self.left_out.update(key for key, item in entries.items() if item is _BAD)
            return {key: item for key, item in entries.items() if item is not _BAD}
        if origin in (list, tuple, Sequence):
            if not isinstance(value, list) or (origin is tuple and len(value) != len(arguments)):
                return self.complain(
                    keys, f"must be a list of {len(arguments)}" if origin is tuple else "must be a list"
                )
            items = [self._convert(item, arguments[0], (*keys, i)) for i, item in enumerate(value)]
            return _BAD if any(item is _BAD for item in items) else tuple(items) if origin is tuple else items
        if kind is float and type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value):
            return float(value)
        if kind is not float and type(value) is kind:
            return value
        return self.complain(keys, f"must be {_WORDS[kind]}, not {value!r}")

    def _table(self, table: dict[str, Any], kind: Any, keys: Keys) -> Any:
        derived = {field.name for field in dataclasses.fields(kind) if field.metadata.get("derived")}
        hints, values = {name: hint for name, hint in get_type_hints(kind).items() if name not in derived}, {}
        for key, item in table.items():
            if key not in hints:
                self.complain((*keys, key), unknown("setting", key, hints))
            elif (value := self._convert(item, hints[key], (*keys, key))) is not _BAD:
                values[key] = value
        needed = [f.name for f in dataclasses.fields(kind) if f.default is f.default_factory is dataclasses.MISSING]
        for name in needed:
            if name not in table:
                self.complain(keys, f"the setting '{name}' is missing")
        try:
            return kind(**values) if all(name in values for name in needed) else _BAD
        except InputError as error:
            return self.complain(keys, error.cause)

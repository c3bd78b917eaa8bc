"""What the text of one port means: a key, or a literal."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ..core.ports import Output, Port
from ..core.values import is_key, key_in
from ..standard.ports import Code, KeyName, Watched

Warn = Callable[[str], None]


class Key(NamedTuple):
    """A blackboard key as the tree that uses it calls it."""

    name: str


def source_of(port: Port, value: Any, warn: Warn) -> Any:
    """A Key, or a literal that the port accepts. Raises ValueError."""
    source = key_or_literal(port.name, value, (lambda cause: None) if isinstance(port, Code) else warn)
    if isinstance(source, Key):
        if isinstance(port, KeyName):
            warn(f'it takes the name of a key, without braces; write {port.name}="{source.name}"')
        return source
    if isinstance(port, Output | Watched):
        if not isinstance(value, str) or not is_key(name := value.strip()):
            raise ValueError(f"'{value}' is not a valid key; write {{key}} or {{@key}}")
        if not isinstance(port, KeyName | Watched):
            warn(f'an output takes a key in braces; write {port.name}="{{{name}}}"')
        return Key(name)
    if port.type is int and (fraction := re.fullmatch(r"\s*(-?[0-9]+)\.[0-9]*[1-9]0*\s*", str(value))):
        warn(f"it takes a whole number, not {value}; write {fraction[1]}")
        source = fraction[1]
    port.accept(source)
    return source


def key_or_literal(port: str, value: Any, warn: Warn) -> Any:
    key = key_in(value, port)
    if key is not None and is_key(key):
        return Key(key)
    if key is not None or (isinstance(value, str) and value.count("{") != value.count("}")):
        warn(f"'{value}' is text, not a valid key; for a key, write {{key}} or {{@key}}")
    return value

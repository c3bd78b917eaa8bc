"""The text of a port: blackboard keys, and literals with their types."""

import math
import numbers
import re
from typing import Any, get_origin

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_EXPECTED: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    float: "a finite number",
    bool: "true or false",
    list[str]: "a list of names",
}


def key_in(text: object, port: str) -> str | None:
    """The key that `{key}` names, or None for a literal. `{=}` names the key that is called like the port."""
    if not isinstance(text, str):
        return None
    text = text.strip()
    if text in ("=", "{=}"):
        return port
    return text[1:-1].strip() if text.startswith("{") and text.endswith("}") else None


def is_key(key: str) -> bool:
    return re.fullmatch(r"@?[^{}@]+", key) is not None


def type_name(expected: Any) -> str:
    return expected.__name__ if isinstance(expected, type) else str(expected)


def convert(value: Any, expected: Any) -> Any:
    """`value` as the type `expected`, parsed if it is text. Raises ValueError with what was expected."""
    try:
        return _parse(value, expected) if isinstance(value, str) else _accept(value, expected)
    except (ValueError, KeyError, OverflowError):
        found = repr(value) if isinstance(value, str | numbers.Number) else f"a {type(value).__name__}"
        raise ValueError(f"expected {_EXPECTED.get(expected) or f'a {type_name(expected)}'}, not {found}") from None


def from_script(value: Any, expected: Any) -> Any:
    """A script computes in floats and has no truth values, so a number on the blackboard serves where it fits."""
    if not isinstance(value, int | float):
        return value
    if expected is str:
        return as_text(value)
    if expected is bool and value in (0, 1):
        return bool(value)
    return int(value) if expected is int and isinstance(value, float) and value.is_integer() else value


def can_feed(written: Any, expected: Any) -> bool:
    """Whether a value declared as `written` might be read as `expected`."""
    if (written is str and expected in _EXPECTED) or (written is int and expected is float):
        return True
    written, expected = _runtime_class(written), _runtime_class(expected)
    return issubclass(written, expected) or issubclass(expected, written)


def as_text(value: object) -> str:
    """A value as it is written in a tree file."""
    if isinstance(value, bool):
        return str(value).lower()
    return ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def split_names(text: str) -> list[str]:
    return [item.strip() for item in re.split("[,;]", text) if item.strip()]


def _parse(text: str, expected: Any) -> Any:
    if expected is bool:
        return _TRUTH[text.strip().lower()]
    if expected is int:
        return _accept(int(re.sub(r"(?<=[0-9])\.0*\s*$", "", text)), int)
    if expected is float:
        return _accept(float(text), float)
    if expected == list[str]:
        return split_names(text)
    return _accept(text, expected)


def _accept(value: Any, expected: Any) -> Any:
    if expected is int or expected is float:
        family = numbers.Integral if expected is int else numbers.Real
        if issubclass(type(value), family) and not isinstance(value, bool) and math.isfinite(value):
            return expected(value)
    elif expected == list[str]:
        if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
            return list(value)
    elif isinstance(value, _runtime_class(expected)):
        return value
    raise ValueError


def _runtime_class(expected: Any) -> type:
    """The class to test against; `object` for what only a type checker can test, such as unions and protocols."""
    origin = get_origin(expected) or expected
    testable = isinstance(origin, type) and origin.__module__ not in ("typing", "types")
    return origin if testable and not getattr(origin, "_is_protocol", False) else object

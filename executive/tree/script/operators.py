"""What the operators do to values. Each function raises ValueError with what is wrong."""

import math
import numbers
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .limits import MAX_TEXT_LENGTH, MAX_WHOLE_NUMBER

# BehaviorTree.CPP takes two numbers for equal if they differ by no more than single precision's epsilon.
EQUAL_WITHIN = 2.0**-23

_TRUTHS = {"true": 1.0, "false": 0.0}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_LONGEST_QUOTE = 40


def number(value: object) -> float:
    """Text counts if it spells a number, since that is how a SubTree's port and SetBlackboard give one."""
    if not isinstance(value, str | numbers.Real | np.bool_):
        raise ValueError(f"expected a number, not a {type(value).__name__}")
    try:
        result = _TRUTHS[value.lower()] if isinstance(value, str) and value.lower() in _TRUTHS else float(value)
    except ValueError:
        raise ValueError(f"expected a number, true or false, not {str(value)[:_LONGEST_QUOTE]!r}") from None
    except OverflowError:
        result = math.inf
    return _finite(result)


def truth(value: object) -> bool:
    return number(value) != 0


def prefix(symbol: str, value: object) -> float:
    if symbol == "!":
        return float(not truth(value))
    if symbol == "~":
        return float(~_whole(math.trunc(number(value))))
    return -number(value) if symbol == "-" else number(value)


def infix(symbol: str, left: object, right: object) -> float | str:
    if symbol == ".." or (symbol == "+" and isinstance(left, str) and isinstance(right, str)):
        if len(joined := _text(left) + _text(right)) > MAX_TEXT_LENGTH:
            raise ValueError(f"the text would be longer than the limit of {MAX_TEXT_LENGTH} characters")
        return joined
    if symbol in _BITWISE:
        return float(_BITWISE[symbol](_whole(left), _whole(right)))
    if symbol == "/" and number(right) == 0:
        raise ValueError("division by zero")
    return _finite(_ARITHMETIC[symbol](number(left), number(right)))


def compare(symbol: str, left: object, right: object) -> bool:
    if isinstance(left, str) and isinstance(right, str):
        same = left == right
    else:
        left, right = number(left), number(right)
        same = abs(left - right) <= EQUAL_WITHIN
    return _ORDERS[symbol](left, right) if symbol in _ORDERS else same == (symbol == "==")


def in_place_of(old: object, new: object) -> object:
    """A number takes the type of the one that it replaces if it can, so that a count stays a whole number."""
    if isinstance(old, numbers.Integral) and isinstance(new, float):
        return int(new) if new.is_integer() and abs(new) <= MAX_WHOLE_NUMBER else new
    return number(new) if isinstance(old, float) and isinstance(new, int) else new


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError("the number is too large, or is not a number")
    return value


def _whole(value: object) -> int:
    real = number(value)
    if not real.is_integer() or abs(real) > MAX_WHOLE_NUMBER:
        raise ValueError(f"expected a whole number of at most 63 bits, not {real:g}")
    return int(value) if isinstance(value, numbers.Integral) else int(real)


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    real = number(value)
    return str(int(value)) if isinstance(value, numbers.Integral) else f"{real:f}"

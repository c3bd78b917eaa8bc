"""Splitting a script into numbers, texts, names and operators."""

import math
import re
from typing import Literal, NamedTuple

from .limits import MAX_SCRIPT_LENGTH, MAX_WHOLE_NUMBER

_TOKEN = re.compile(
    r"""
      (?P<space> \s+ | \\(?=\s) )
    | (?P<number> 0[xX][0-9a-fA-F]+ | [0-9]+ (?:\.[0-9]+)? (?:[eE][-+]?[0-9]+)? )
    | (?P<text> '[^']*' | "[^"]*" )
    | (?P<name> @\w+ | [^\W\d]\w* )
    | (?P<operator> \.\. | && | \|\| | [-+*/:=!<>]= | [-+*/&|^~!<>=?:();] )
    """,
    re.VERBOSE,
)
_STUCK_TO_A_NUMBER = re.compile(r"\w|\.(?!\.)")
_TRUTHS = {"true": 1, "false": 0}
_MOST_DIGITS = 400  # more than the largest float has, and fewer than int() refuses
_HINTS = {
    **dict.fromkeys("'\"", "this text has no closing quote"),
    **dict.fromkeys("{}", "a script names a key without braces"),
    ".": "a number has digits on both sides of its point, and a name has no point",
}


class ScriptError(Exception):
    """`offset` counts the characters of the script before the fault."""

    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause)
        self.cause, self.offset = cause, offset


class Token(NamedTuple):
    kind: Literal["literal", "name", "operator", "end"]
    text: str
    offset: int
    value: int | float | str = 0


def tokenize(code: str) -> list[Token]:
    """The last token is always the end."""
    if len(code) > MAX_SCRIPT_LENGTH:
        raise ScriptError(f"the script is longer than the limit of {MAX_SCRIPT_LENGTH} characters; split it", 0)
    tokens, offset = list[Token](), 0
    while offset < len(code):
        if not (match := _TOKEN.match(code, offset)):
            raise ScriptError(_HINTS.get(code[offset], f"{code[offset]!r} means nothing in a script"), offset)
        kind, text = match.lastgroup, match[0]
        if kind == "number":
            if _STUCK_TO_A_NUMBER.match(code, match.end()):
                raise ScriptError("this is not a number; write it like 12, 0.5, 1e-3 or 0x1F", offset)
            tokens.append(Token("literal", text, offset, _number(text, offset)))
        elif kind == "text" or text in _TRUTHS:
            tokens.append(Token("literal", text, offset, _TRUTHS.get(text, text[1:-1])))
        elif kind == "name" or kind == "operator":
            tokens.append(Token(kind, text, offset))
        offset = match.end()
    return [*tokens, Token("end", "", len(code))]


def _number(text: str, offset: int) -> int | float:
    is_hexadecimal = text[:2] in ("0x", "0X")
    if not (is_hexadecimal or text.isdigit()):
        if math.isfinite(real := float(text)):
            return real
    elif len(text) <= _MOST_DIGITS and (whole := int(text, 16 if is_hexadecimal else 10)) <= MAX_WHOLE_NUMBER:
        return whole
    raise ScriptError("this number is too large", offset)

"""Reading a tree file's XML as leniently as BehaviorTree.CPP does.

People write `a < b && c` in an attribute and `--` in a comment. It takes both, and no strict parser does.
"""

import bisect
import re
import sys
from pathlib import Path
from typing import NoReturn

from ....common.errors import InputError
from ....common.files import decode, read_bytes
from .elements import REFERENCE, Element, Written
from .limits import MAX_ATTRIBUTE_LENGTH, MAX_DEPTH, MAX_ELEMENTS, MAX_FILE_BYTES, MAX_NAME_LENGTH

# Wider encodings are told by their first bytes, whatever the declaration says.
_DECLARED_ENCODING = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](iso-8859-(?:1|2|15)|latin-?1|windows-125[0-8])["']""", re.I
)
# <root> and <BehaviorTree> stand above a tree's first node.
_WRAPPING_LEVELS = 2
_NAME = r"[A-Za-z_:\xc0-\U000effff][\w.:\xb7\xc0-\U000effff-]*+"
_OPENING = re.compile(rf"<\s*+({_NAME})")
_ATTRIBUTE = re.compile(rf"""\s*+({_NAME})\s*+=\s*+("[^"]*+"|'[^']*+')""")
_OPENING_END = re.compile(r"\s*+(/?>)?")
_CLOSING = re.compile(rf"</({_NAME})\s*+>")
_PASSED_OVER = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<!": ">"}
# These could not be written into a drawing or sent to Groot2.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


def read_elements(path: Path) -> list[Element]:
    """The file's outermost elements, at least one. Raises InputError if it is not XML within the limits."""
    data = read_bytes(path, MAX_FILE_BYTES)
    declared = _DECLARED_ENCODING.match(data)
    text = decode(data, path, declared[1].decode() if declared else "utf-8")
    if elements := _Reader(path, re.sub(r"\r\n?", "\n", text)).read():
        return elements
    cause = "the file has no XML element" if text.strip() else "the file is empty"
    raise InputError(f'{cause}; a tree file starts with <root BTCPP_format="4">', path)


class _Reader:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._text, self._at = path, text, 0
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self._open = [Element("", path, 0)]
        self._count = 0

    def read(self) -> list[Element]:
        while (start := self._text.find("<", self._at)) >= 0:
            self._open[-1].has_text |= bool(self._text[self._at : start].strip())
            self._at = start
            if opening := _OPENING.match(self._text, start):
                self._open_element(opening)
            elif closing := _CLOSING.match(self._text, start):
                self._close_element(closing)
            else:
                self._pass_over()
        if len(self._open) > 1:
            self._at = len(self._text)
            self._refuse_unclosed("the file ends too soon")
        return self._open[0].children

    def _open_element(self, opening: re.Match[str]) -> None:
        element = Element(opening[1], self._path, self._place(self._at)[0])
        self._at = opening.end()
        while attribute := _ATTRIBUTE.match(self._text, self._at):
            self._add_attribute(element, attribute)
            self._at = attribute.end()
        self._check_limits(element)
        end = _OPENING_END.match(self._text, self._at)
        assert end is not None
        self._at = end.end()
        if not end[1]:
            self._refuse_as_invalid(f'expected name="value" or > in the <{element.tag}> of line {element.line}')
        self._open[-1].children.append(element)
        if end[1] == ">":
            self._open.append(element)

    def _add_attribute(self, element: Element, attribute: re.Match[str]) -> None:
        name, written = attribute[1], attribute[2][1:-1]
        self._at = attribute.start(1)
        value = REFERENCE.sub(_character, re.sub("[\t\n]", " ", written))
        if name in element.attributes:
            self._refuse_as_invalid(f"duplicate attribute {name}")
        if _FORBIDDEN.search(value):
            self._refuse_as_invalid(f"{name} holds a character that XML forbids")
        element.attributes[name] = value
        element.written[name] = Written(written, *self._place(attribute.start(2) + 1))

    def _close_element(self, closing: re.Match[str]) -> None:
        if len(self._open) == 1:
            self._refuse_as_invalid(f"</{closing[1]}> closes nothing")
        if closing[1] != self._open[-1].tag:
            self._refuse_unclosed("mismatched tag")
        self._open.pop()
        self._at = closing.end()

    def _pass_over(self) -> None:
        start = next((start for start in _PASSED_OVER if self._text.startswith(start, self._at)), None)
        if start is None:
            self._refuse_as_invalid("this < starts no tag")
        if (end := self._text.find(_PASSED_OVER[start], self._at + len(start))) < 0:
            self._refuse_as_invalid(f"this {start} has no {_PASSED_OVER[start]}")
        if start == "<!" and "[" in self._text[self._at : end]:
            raise self._problem("<!DOCTYPE> and its entities are not supported; remove it")
        self._at = end + len(_PASSED_OVER[start])

    def _check_limits(self, element: Element) -> None:
        attributes = element.attributes
        names = (element.tag, *attributes, attributes.get("name", ""), attributes.get("ID", ""))
        self._count += 1
        if self._count > MAX_ELEMENTS:
            cause = f"the file has more elements than the limit of {MAX_ELEMENTS}; split it with <include>"
        elif len(self._open) > MAX_DEPTH + _WRAPPING_LEVELS:
            cause = f"the nesting is deeper than the limit of {MAX_DEPTH}; flatten the tree"
        elif max(map(len, names)) > MAX_NAME_LENGTH:
            cause = f"a name is longer than the limit of {MAX_NAME_LENGTH} characters; shorten it"
        elif any(len(text) > MAX_ATTRIBUTE_LENGTH for text in attributes.values()):
            cause = f"an attribute is longer than the limit of {MAX_ATTRIBUTE_LENGTH} characters; shorten it"
        else:
            return
        raise element.problem(cause)

    def _place(self, offset: int) -> tuple[int, int]:
        """The line and the column, both from 1."""
        line = bisect.bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def _problem(self, cause: str) -> InputError:
        return InputError(cause, self._path, self._place(self._at)[0])

    def _refuse_as_invalid(self, cause: str) -> NoReturn:
        raise self._problem(f"this is not valid XML: {cause}; look at column {self._place(self._at)[1]}")

    def _refuse_unclosed(self, cause: str) -> NoReturn:
        innermost = self._open[-1]
        raise self._problem(f"this is not valid XML: {cause}; close the <{innermost.tag}> of line {innermost.line}")


def _character(reference: re.Match[str]) -> str:
    name = reference[1]
    if name in _ENTITIES:
        return _ENTITIES[name]
    code = int(name[2:], 16) if name.startswith("#x") else int(name[1:])
    return chr(code) if code <= sys.maxunicode else "\0"

"""Reading an XML file into elements that know their line."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from ....common.errors import InputError
from ....common.files import decode, read_bytes
from .limits import MAX_ATTRIBUTE_LENGTH, MAX_DEPTH, MAX_ELEMENTS, MAX_FILE_BYTES, MAX_NAME_LENGTH

# Wider encodings are told by their first bytes, whatever the declaration says.
_DECLARED_ENCODING = re.compile(
    rb"""<\?xml[^>]*encoding\s*=\s*["'](iso-8859-(?:1|2|15)|latin-?1|windows-125[0-8])["']""", re.I
)
# <root> and <BehaviorTree> stand above a tree's first node.
_WRAPPING_LEVELS = 2


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: Path
    line: int
    children: list["Element"] = field(default_factory=list)
    has_text: bool = False

    def problem(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


def read_elements(path: Path) -> Element:
    """The file's outermost element. Raises InputError if the file is not plain, well-formed XML within the limits."""
    data = read_bytes(path, MAX_FILE_BYTES)
    declared = _DECLARED_ENCODING.match(data)
    text = decode(data, path, declared[1].decode() if declared else "utf-8")
    if not text.strip():
        raise InputError('the file is empty; a tree file starts with <root BTCPP_format="4">', path)
    return _Reader(path).read(text)


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._open = [Element("", {}, path, 0)]
        self._count = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self._open.pop()
        self._parser.CharacterDataHandler = self._text
        self._parser.StartDoctypeDeclHandler = lambda *_: self._refuse(
            "<!DOCTYPE> and its entities are not supported; remove it"
        )

    def read(self, text: str) -> Element:
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            innermost = self._open[-1]
            if innermost.tag and cause in (expat.errors.XML_ERROR_TAG_MISMATCH, expat.errors.XML_ERROR_NO_ELEMENTS):
                remedy = f"close the <{innermost.tag}> of line {innermost.line}"
            else:
                remedy = f"look at column {error.offset + 1}"
            raise InputError(f"this is not valid XML: {cause}; {remedy}", self._path, error.lineno) from None
        return self._open[0].children[0]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS:
            self._refuse(f"the file has more elements than the limit of {MAX_ELEMENTS}; split it with <include>")
        if len(self._open) > MAX_DEPTH + _WRAPPING_LEVELS:
            self._refuse(f"the nesting is deeper than the limit of {MAX_DEPTH}; flatten the tree")
        if max(map(len, (tag, *attributes, attributes.get("name", ""), attributes.get("ID", "")))) > MAX_NAME_LENGTH:
            self._refuse(f"a name is longer than the limit of {MAX_NAME_LENGTH} characters; shorten it")
        if any(len(text) > MAX_ATTRIBUTE_LENGTH for text in attributes.values()):
            self._refuse(f"an attribute is longer than the limit of {MAX_ATTRIBUTE_LENGTH} characters; shorten it")
        element = Element(tag, attributes, self._path, self._parser.CurrentLineNumber)
        self._open[-1].children.append(element)
        self._open.append(element)

    def _text(self, text: str) -> None:
        if text.strip():
            self._open[-1].has_text = True

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(cause, self._path, self._parser.CurrentLineNumber)

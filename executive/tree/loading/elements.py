"""An XML element that knows where it, and each character of its attributes, stands in its file."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....common.errors import InputError

# What stands for one character. Any other & is itself, as BehaviorTree.CPP has it.
REFERENCE = re.compile(r"&(lt|gt|amp|quot|apos|#[0-9]{1,8}|#x[0-9a-fA-F]{1,8});")


class Written(NamedTuple):
    """An attribute's value as it is in the file, and where it starts."""

    text: str
    line: int
    column: int


@dataclass(eq=False)
class Element:
    tag: str
    file: Path
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    written: dict[str, Written] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    has_text: bool = False

    def problem(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)

    def problem_in(self, attribute: str, offset: int, cause: str) -> InputError:
        """At the line and column of the character that `offset` others precede in the attribute's value."""
        text, line, column = self.written[attribute]
        for reference in REFERENCE.finditer(text):
            if reference.start() < offset:
                offset += len(reference[0]) - 1
        *earlier_lines, before = text[:offset].split("\n")
        column = len(before) + (1 if earlier_lines else column)
        return InputError(f"{attribute}, column {column}: {cause}", self.file, line + len(earlier_lines))

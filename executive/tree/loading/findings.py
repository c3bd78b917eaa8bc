"""What loading has found: problems, which refuse a tree, and warnings, which do not."""

from dataclasses import dataclass, field

from ....common.errors import InputError
from ..core.node import Node
from ..core.ports import Port


@dataclass
class Findings:
    problems: list[InputError] = field(default_factory=list)
    warnings: list[InputError] = field(default_factory=list)

    def add(self, finding: InputError, *, refuses: bool) -> None:
        (self.problems if refuses else self.warnings).append(finding)


def is_vital(node: type[Node], port: Port) -> bool:
    """Whether a doubt about the port refuses the tree, rather than letting it come to light once the arm moves."""
    return port.kind is not None or getattr(node, "moves_arm", False)


def in_order(findings: list[InputError]) -> list[InputError]:
    # A subtree that is used twice would say everything twice.
    distinct = {str(finding): finding for finding in findings}
    return sorted(distinct.values(), key=lambda finding: (str(finding.file), finding.line or 0))

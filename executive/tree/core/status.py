"""The one status that BehaviorTree.CPP has and py_trees lacks."""

import enum
from typing import cast

from py_trees.common import Status


class _Further(enum.Enum):
    SKIPPED = "SKIPPED"


# An enum cannot be extended, and leaves must go on sharing py_trees' own. This has a `name` and a `value` like those.
SKIPPED = cast(Status, _Further.SKIPPED)
FINISHED = (Status.SUCCESS, Status.FAILURE)
RESULTS = (Status.RUNNING, *FINISHED, SKIPPED)

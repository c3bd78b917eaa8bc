"""From what went wrong in a simulated cycle to the setting that an author should change."""

import re
from dataclasses import dataclass
from typing import Any

from ....geometry.scene import kind_of
from ...product.folder import Product
from ...product.toml_file import Keys


@dataclass(frozen=True)
class Remedy:
    """`keys` lead to a setting of product.toml."""

    keys: Keys
    advice: str


_TEACH = "teach {skill} again"
# Words of a reason, the setting, and the advice. The first that matches is taken.
BY_REASON: list[tuple[str, tuple[str, ...], str]] = [
    ("was dropped|slid in the fingers|slid out of", ("limits", "grip_force"),
     "raise `limits.grip_force`, or check the `mass` of {part} in cell.xml"),
    ("closed the fingers", ("skills", "{skill}"),
     f"the part is not as wide as in the recordings, or is missed; check its size in cell.xml, or {_TEACH}"),
    ("no free way|is in the way of|cannot be put down", ("skills", "{skill}"),
     f"move that in cell.xml, or {_TEACH} with room to pass"),
    ("workspace", ("limits",), "widen `limits.workspace_min` or `limits.workspace_max`"),
    ("into its end|out of reach", ("skills", "{skill}"),
     f"bring the part nearer, lower its placement's `yaw_spread_deg`, or {_TEACH} with another turn"),
    ("went in by|was pressed beyond", ("skills", "{skill}", "press"), "correct the `force` or `depth` of its `press`"),
    ("turned beyond|Nm, not by", ("skills", "{skill}", "twist"),
     "correct the `moment` or `angle_deg` of its `twist`"),
    ("jammed|short of its seat|not felt home|beside its seat|mm short", ("skills", "{skill}"),
     "check the place and the size of the seat in cell.xml; give a stiff seat a `press`; "
     f"raise `contact.search_radius` for a tight one; or {_TEACH}"),
    ("too much force|is blocked|was blocked|the driver stopped|drifted away", ("skills", "{skill}"),
     "check what it meets in cell.xml, and the `mass` of what it holds, or raise `contact.force` and `limits.force`"),
    ("it is not known whether", ("simulation", "feed"), "make that case's `attributes` and the part's state agree"),
    ("the camera sees", ("parts", "{part}", "count"), "correct `count`, or lay the parts where the camera sees them"),
    ("does not come to rest", ("simulation", "placements"), "lay {part} as it can lie still"),
    ("the camera", ("camera",), "move `camera.position` or the placement of {part}, or correct its `look_in`"),
    ("is not reached", ("goals", "{goal}", "{part}"), "move or widen the goal, or teach the skills to end there"),
    ("never taught|no plan|no sequence|cannot be used on|taught to start|no way through", ("skills", "{skill}"),
     "teach this case too, or lower the placement's `spread` to where the skills were taught"),
    ("did not end as taught", ("skills", "{skill}"), f"the cell is not as in the recordings; {_TEACH}"),
    ("has no `put_down`", ("parts", "{part}"), "give the part a `put_down`"),
]  # fmt: skip


def remedy_for(product: Product, cycle: dict[str, Any], reason: str) -> Remedy | None:
    """None if the reason is none of the robot's own."""
    names = names_in_reason(product, cycle, reason)
    for words, keys, advice in BY_REASON:
        if re.search(words, reason):
            known = [key.format_map(names) for key in keys if names.get(key.strip("{}"), key)]
            spoken = {"skill": names["skill"] or "the skill", "part": names["part"] or "the part"}
            return Remedy(tuple(known), advice.format_map(spoken))
    return None


def names_in_reason(product: Product, cycle: dict[str, Any], reason: str) -> dict[str, str]:
    """The first skill, part and goal that the reason speaks of. The skill is else the last that began."""
    settings, words = product.settings, [kind_of(word) for word in re.findall(r"[\w#-]+", reason)]
    tables = {"skill": settings.skills, "part": settings.parts, "goal": settings.goals}
    names = {kind: next((word for word in words if word in table), "") for kind, table in tables.items()}
    return names | {"skill": names["skill"] or [*cycle["skills"][-1:], ""][0]}

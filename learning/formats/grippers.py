"""Which columns, joints or topics are a gripper, and which gripper is the hand's."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ...common.errors import InputError, unknown
from .columns import GRIPPER_NAMES, split_unit
from .names import may_name_command, plain_name, some
from .notes import Notes
from .options import NO_GRIPPER, ReadOptions


class Kind(Enum):
    """What a gripper logs."""

    WIDTH = auto()
    FINGERS = auto()  # how far each is from the middle
    ROBOTIQ_85 = auto()  # the knuckle's angle
    IS_CLOSED = auto()
    IS_OPEN = auto()
    ROBOTIQ = auto()  # the driven joint of a model that the name does not tell
    UNKNOWN = auto()


@dataclass(frozen=True)
class Gripper:
    """`signals` are one or two columns or joints, and `indices` their places in the table or the topic's message."""

    kind: Kind
    signals: tuple[str, ...]
    indices: tuple[int, ...]
    topic: str = ""

    @property
    def name(self) -> str:
        """As --gripper takes it."""
        return ":".join(filter(None, (self.topic, ",".join(self.signals))))


@dataclass(frozen=True)
class Arm:
    """The names that tell which arm it is: its hand's, its base frame's, and those of the robots' other poses."""

    hand: str
    base: str
    other_poses: Sequence[str]

    def foreign_words(self) -> set[str]:
        """Those that another arm's hand has in place of this one's, as in /left/ee_pose and /right/ee_pose."""
        own, pattern = _arm_words(self.hand), _words(self.hand) - _arm_words(self.hand)
        twins = [name for name in self.other_poses if _words(name) - _arm_words(name) == pattern]
        words = {word for name in twins if not may_name_command(name) for word in _arm_words(name)}
        return ((words if own else words & _SIDES) | (_SIDES if own & _SIDES else set())) - own


_POSITION = r"(?:_(?:pos|position))?"
_FINGER = re.compile(rf"(.*?)(?:finger_?(?:joint|pos|position)?_?([1-3])|gripper_qpos_?([0-9])){_POSITION}")
_SIDE_FINGER = re.compile(rf"(.*?)(?:(left|right)_finger|finger_(left|right))(?:_joint)?{_POSITION}")
_ROBOTIQ_JOINT = re.compile(rf"((?!.*(?:inner|outer)_).*finger_joint|.*left_knuckle_joint){_POSITION}")
_STATE = re.compile(r"(?:.*_)?(?:gripper_(?:is_)?|is_gripper_)(closed?|open)")
_WIDTH = re.compile(rf"(?:.*_)?(?:{'|'.join(name for name in GRIPPER_NAMES if name != 'grip')})(?:_left|_right)?")
_GRIPPER_WORD = re.compile(r"grip|finger|knuckle|jaw|robotiq|drive_joint")
_OTHER_QUANTITY = re.compile(r"force|effort|vel|speed|current|torque|temp|tactile|image|camera")
# Words that say nothing about which arm it is.
_COMMON_WORD = re.compile(
    r"grip(per)?|finger\d?|joint\d?|states?|width|opening|q?pos|position|pose|ee|eef|tcp|hand|tool0|flange|current"
    r"|actual|robot|arm|2f|85|140|knuckle|is|closed?|open|field|data|broadcaster"
)
_MAKERS = {"franka", "panda", "fr3", "robotiq"}
_SIDES = {"left", "right"}


def find_grippers(names: Sequence[str], topic: str = "") -> list[Gripper]:
    """Among a table's headings, or the joints of a topic."""
    found: list[Gripper] = []
    pairs: dict[str, dict[str, int]] = defaultdict(dict)
    for index, name in enumerate(names):
        spelling = re.sub(r"[_.-]+", "_", split_unit(name)[0])
        if not _GRIPPER_WORD.search(spelling):
            continue
        if (match := _FINGER.fullmatch(spelling) or _SIDE_FINGER.fullmatch(spelling)) and "hande" not in spelling:
            pairs[match[1]][match[2] or match[3]] = index
        elif kind := _kind_alone(spelling, topic):
            found.append(Gripper(kind, (name,), (index,), topic))
    lone = [fingers for fingers in pairs.values() if len(fingers) == 1]
    if len(lone) == len(pairs) == 2 and len(lone[0] | lone[1]) == 2:  # left_finger_joint1 and right_finger_joint2
        pairs = {"": lone[0] | lone[1]}
    for fingers in pairs.values():
        indices = tuple(fingers.values())
        is_mirrored = len(indices) == 1 and re.search(r"finger_joint[12]", names[indices[0]])
        kind = Kind.FINGERS if len(indices) == 2 or is_mirrored else Kind.UNKNOWN
        indices = indices if kind is Kind.FINGERS else indices[:1]
        found.append(Gripper(kind, tuple(names[index] for index in indices), indices, topic))
    return found


def _kind_alone(spelling: str, topic: str) -> Kind | None:
    if _ROBOTIQ_JOINT.fullmatch(spelling):
        return Kind.ROBOTIQ_85 if re.search(r"(robotiq|2f)_?85", f"{topic} {spelling}") else Kind.ROBOTIQ
    if match := _STATE.fullmatch(spelling):
        return Kind.IS_OPEN if match[1] == "open" else Kind.IS_CLOSED
    if _WIDTH.fullmatch(spelling) and not topic:
        return Kind.WIDTH
    return None if _OTHER_QUANTITY.search(spelling) else Kind.UNKNOWN


def choose_gripper(
    grippers: Sequence[Gripper],
    arm: Arm,
    options: ReadOptions,
    notes: Notes,
    agree: Callable[[Gripper, Gripper], bool] = lambda first, second: False,
) -> Gripper | None:
    """The one whose name has most in common with the hand's. Of several that are the same gripper, the first."""
    if options.gripper == NO_GRIPPER:
        return None
    if options.gripper is not None:
        named = [each for each in grippers if _answers_to(each, options.gripper)]
        if not named:
            raise InputError(unknown("--gripper", options.gripper, [*(each.name for each in grippers), NO_GRIPPER]))
        grippers = named
    own, foreign = _arm_words(arm.hand), arm.foreign_words()
    usable = [each for each in grippers if options.gripper is not None or _is_usable(each, own, foreign)]
    if not usable:
        if grippers:
            remedy = f"give --gripper {grippers[0].name}, with --gripper-range OPEN,CLOSED unless it is a width"
            notes.warnings.append(f"no gripper was read; if it is {some([each.name for each in grippers])}, {remedy}")
        return None

    def rank(gripper: Gripper) -> tuple[bool, int, int, int]:
        words, indirectness = _words_of(gripper), max(gripper.kind.value, Kind.FINGERS.value)
        return may_name_command(gripper.name), -len(words & own), -len(words & _arm_words(arm.base)), indirectness

    best = min(usable, key=rank)
    for other in usable:
        is_other_arm = not (_words_of(other) <= _words_of(best) or _words_of(best) <= _words_of(other))
        if rank(other) == rank(best) and is_other_arm and not agree(best, other):
            cause = f"it is not clear which gripper is the hand's ({best.name} or {other.name})"
            raise InputError(f"{cause}; name it with --gripper, as in --gripper {best.name}")
    measured = [each for each in usable if not (may_name_command(each.name) or _words_of(each) & foreign)]
    return next((each for each in measured if each == best or _is_copy(each, best, agree)), best)


def _is_copy(gripper: Gripper, best: Gripper, agree: Callable[[Gripper, Gripper], bool]) -> bool:
    return {gripper.kind, best.kind} <= {Kind.WIDTH, Kind.FINGERS} and agree(gripper, best)


def _is_usable(gripper: Gripper, own: set[str], foreign: set[str]) -> bool:
    words = _words_of(gripper)
    if gripper.kind is Kind.UNKNOWN or words & foreign - _MAKERS:
        return False
    # Any word may stand before `gripper` in a heading, as in has_gripper.
    return bool(gripper.topic) or gripper.kind is not Kind.WIDTH or words <= own | _MAKERS


def _answers_to(gripper: Gripper, wanted: str) -> bool:
    names = (gripper.name, gripper.topic, ",".join(gripper.signals), *gripper.signals)
    return plain_name(wanted) in {plain_name(name) for name in names if name}


def _words_of(gripper: Gripper) -> set[str]:
    """Without the words that tell its fingers apart."""
    signals = [
        _arm_words(re.sub(r"left_knuckle|left_finger_joint$", "", split_unit(signal)[0])) for signal in gripper.signals
    ]
    return _arm_words(gripper.topic) | (set.intersection(*signals) if signals else set())


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.lower()))


def _arm_words(name: str) -> set[str]:
    return {word for word in _words(name) if not _COMMON_WORD.fullmatch(word)}

"""Seeded random trees and scripts. Each comment on what is avoided stands for a difference listed in docs/trees.md."""

import random
from typing import NamedTuple

IN_ORDER = [
    *("Sequence", "SequenceWithMemory", "ReactiveSequence", "AsyncSequence"),
    *("Fallback", "ReactiveFallback", "AsyncFallback"),
]
PLAIN_DECORATORS = ["Inverter", "ForceSuccess", "ForceFailure"]
SHARED_KEYS = ["a", "b", "c"]
# BehaviorTree.CPP loses a write to a port that is remapped to {@key}, and may throw on one that was given a literal.
READ_ONLY_KEY = "given"
VALUES = ["left", "right", "1", "2", "02"]
# On the main blackboard before the first tick. `clock` counts the ticks.
FIRST_VALUES = {"n": 0.0, "m": 1.0, "total": 0.0, "clock": 0.0, "word": "left"}
QUEUES = {"LoopInt": "3;-1;2", "LoopDouble": "0.5;2", "LoopBool": "true;false;1", "LoopString": "left;right;up;"}
PRECONDITIONS = ["_skipIf", "_while", "_successIf", "_failureIf"]
POSTCONDITIONS = ["_onSuccess", "_onFailure", "_post", "_onHalted"]
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


class Piece(NamedTuple):
    xml: str
    may_skip: bool = False
    may_run: bool = False


def inside(tag, *pieces):
    xml = f"<{tag}>{''.join(piece.xml for piece in pieces)}</{tag}>"
    return Piece(xml, all(piece.may_skip for piece in pieces), any(piece.may_run for piece in pieces))


class RandomScripts:
    """Every script has a value in both languages: types are not mixed, and nothing is divided by zero."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def pick(self, *choices):
        return self.random.choice(choices)

    def whole(self, depth):
        if depth == 0:
            return self.pick("n", "m", "@n", "@clock", "0", "1", "2", "0x3", "true", "false")
        a, b, c = (self.whole(self.random.randrange(depth)) for _ in range(3))
        return self.pick(
            # BehaviorTree.CPP 4.8 reads a - b - c as a - (b - c).
            f"({a} {self.pick(*'+*')} {b} {self.pick(*'+-*')} {c})",
            f"({a} - {b} * {c})",
            f"({a} {self.pick(*'&|^')} {b} {self.pick(*'&|^')} {c})",
            f"({self.pick(*'-~!')}{a})",
            f"({self.question(depth - 1)} ? {a} : {b})",
        )

    def real(self, depth):
        return f"{self.whole(depth)} {self.pick(*'*/')} {self.pick('2', '0.25', '1e1')} {self.pick(*'+-')} 0.5"

    def text(self):
        return self.pick("'left'", "'right'", f"'at ' .. {self.whole(1)}", "'ri' + 'ght'", "(n > 1 ? 'left' : '')")

    def question(self, depth=1):
        a, b, c = (self.whole(self.random.randint(0, depth)) for _ in range(3))
        first, second = self.random.choices(COMPARISONS, k=2)
        if depth and self.random.random() < 0.3:
            x, y, z = (self.question(0) for _ in range(3))
            return f"{x} {self.pick('&&', '||')} {y} {self.pick('&&', '||')} {z}"
        return self.pick(
            *[f"{a} {first} {b}"] * 3,
            f"{a} {first} {b} {second} {c}",
            f"{self.real(0)} {first} {b}",
            f"@word {first} {self.pick('@word', repr('left'), repr('right'))}",
            f"'2' {first} {a}",
            f"({a} & 1)",
        )

    def statements(self):
        return "; ".join(self.statement() for _ in range(self.random.randint(1, 2)))

    def statement(self):
        return self.pick(
            *[f"{self.pick('n', 'm')} {self.pick(':=', '=')} {self.whole(1)} & 3"] * 2,
            f"@total {self.pick('+=', '-=')} {self.real(1)}",
            f"@total {self.pick('*=', '/=')} {self.pick('0.5', '-2')}",
            f"@word {self.pick(':=', '=')} {self.text()}",
        )


class RandomTree(RandomScripts):
    def __init__(self, seed):
        super().__init__(seed)
        self.leaves = 0
        self.trees = []
        self.share_with_conditions = self.pick(0, 0.15, 0.3)
        main = inside("Sequence", self.node(self.random.randint(2, 4))).xml
        trees = "".join(f'<BehaviorTree ID="T{index}">{tree}</BehaviorTree>' for index, tree in enumerate(self.trees))
        self.xml = (
            f'<root BTCPP_format="4" main_tree_to_execute="Main"><BehaviorTree ID="Main">{main}</BehaviorTree>'
            f"{trees}</root>"
        )

    def node(self, depth):
        if depth == 0 or (self.leaves and self.random.random() < 0.15):
            return self.leaf()
        kinds = {
            **{self.in_order: 7, self.parallel: 3, self.conditional: 2, self.switch: 1, self.try_catch: 1},
            **{self.decorator: 2, self.loop: 2, self.subtree: 2, self.queue: 2},
            **{self.run_once: 1, self.precondition: 1, self.on_update: 1},
        }
        return self.random.choices(list(kinds), list(kinds.values()))[0](depth - 1)

    def nodes(self, count, depth):
        return [self.node(depth) for _ in range(count)]

    def element(self, tag, ports="", children=(), *, may_skip=None, may_run=False):
        """With random conditions. Unless `may_skip` says, it can be skipped if one of its children can."""
        skips_itself = any(child.may_skip for child in children) if may_skip is None else may_skip
        conditions = {}
        while self.random.random() < self.share_with_conditions + 0.3 * bool(conditions):
            name = self.pick(*PRECONDITIONS, *POSTCONDITIONS)
            conditions[name] = self.question() if name in PRECONDITIONS else self.statements()
        # BehaviorTree.CPP leaves a node RUNNING that reports a skip from below, until a parent halts it.
        if skips_itself:
            conditions.pop("_onHalted", None)
        attributes = " ".join(f'{name}="{code}"' for name, code in conditions.items())
        piece = Piece(
            f"<{tag} {ports} {attributes}>{''.join(child.xml for child in children)}</{tag}>",
            skips_itself or "_skipIf" in conditions or "_while" in conditions,
            may_run or any(child.may_run for child in children),
        )
        return inside("Sequence", piece) if skips_itself else piece

    def key(self):
        return self.pick(*SHARED_KEYS, "@a", "_own")

    def set_key(self):
        return self.element("SetBlackboard", f'output_key="{self.key()}" value="{self.pick(*VALUES)}"')

    def watched(self):
        return f'entry="{self.pick("{n}", "m", "@word", "{@total}")}"'

    def leaf(self, may_run=True):
        self.leaves += 1
        name = f'name="leaf{self.leaves}"'
        choices = {
            lambda: self.element("Act", name, may_run=True): 9 * may_run,
            lambda: self.element("Action", f'ID="Act" {name}', may_run=True): 2 * may_run,
            lambda: self.element("Condition", f'ID="Ask" {name}'): 4,
            lambda: self.element(self.pick("AlwaysSuccess", "AlwaysFailure")): 2,
            self.set_key: 2,
            # Only a key that is never remapped: BehaviorTree.CPP does not unset through a remapping.
            lambda: self.element("UnsetBlackboard", 'key="_own"'): 1,
            lambda: self.element("Script", f'code="{self.statements()}"'): 3,
            lambda: self.element("ScriptCondition", f'code="{self.question(2)}"'): 2,
            lambda: self.element("WasEntryUpdated", self.watched()): 1,
        }
        return self.random.choices(list(choices), list(choices.values()))[0]()

    def in_order(self, depth):
        return self.element(self.pick(*IN_ORDER), "", self.nodes(self.random.randint(1, 4), depth), may_run=True)

    def try_catch(self, depth):
        *tried, catch = map(never_skipped, self.nodes(self.random.randint(2, 3), depth))
        marks = [Piece(f"<!--{word}-->") for word in ("try", "catch", "end")]
        return self.element("TryCatch", "", [marks[0], *tried, marks[1], catch, marks[2]])

    def parallel(self, depth):
        count = self.random.randint(1, 4)
        tag, ports = self.pick(("Parallel", ["success_count", "failure_count"]), ("ParallelAll", ["max_failures"]))
        given = [f'{port}="{self.random.randint(-count - 1, count)}"' for port in ports if self.random.random() < 0.7]
        return self.element(tag, " ".join(given), self.nodes(count, depth), may_run=True)

    def conditional(self, depth):
        condition = self.node(depth)
        if self.random.random() < 0.9:  # a skipped condition is an error in both, which ends the game
            condition = never_skipped(condition)
        # BehaviorTree.CPP does not make this child idle before it ticks it again.
        if condition.xml.startswith(("<Act", "<Loop")) or any(name in condition.xml for name in PRECONDITIONS):
            condition = inside("Sequence", condition)
        branches = self.nodes(self.random.randint(1, 2), depth)
        return self.element(self.pick("IfThenElse", "WhileDoElse"), "", [condition, *branches])

    def switch(self, depth):
        count = self.random.randint(2, 6)
        cases = " ".join(f'case_{index + 1}="{self.pick(*VALUES)}"' for index in range(count))
        ports = f'variable="{{{self.pick(self.key(), self.key(), READ_ONLY_KEY)}}}" {cases}'
        switch = self.element(f"Switch{count}", ports, self.nodes(count + 1, min(depth, 1)))
        return self.pick(switch, inside("Sequence", self.set_key(), self.set_key(), switch))

    def decorator(self, depth):
        tag = self.pick(*PLAIN_DECORATORS, "KeepRunningUntilFailure")
        if tag in PLAIN_DECORATORS:
            return self.element(tag, "", [self.node(depth)])
        return self.element(tag, "", [self.node(depth)], may_skip=False, may_run=True)

    def loop(self, depth):
        tag, port = self.pick(("Repeat", "num_cycles"), ("RetryUntilSuccessful", "num_attempts"))
        return self.element(tag, f'{port}="{self.random.randint(-1, 3)}"', [self.node(depth)], may_run=True)

    def queue(self, depth):
        tag, if_empty = self.pick(*QUEUES), self.pick("SUCCESS", "SUCCESS", "FAILURE", "SKIPPED")
        note = Piece(f'<Script code="{"@word :=" if tag == "LoopString" else "@total +="} _{tag}"/>')
        child = self.pick(lambda child: child, lambda child: inside("Sequence", note, child))(self.node(depth))
        ports = f'queue="{QUEUES[tag]}" value="{{_{tag}}}" if_empty="{if_empty}"'
        return self.element(tag, ports, [child], may_skip=if_empty == "SKIPPED", may_run=True)

    def run_once(self, depth):
        ports = self.pick("", 'then_skip="true"', 'then_skip="false"')
        return self.element("RunOnce", ports, [self.node(depth)], may_skip=True)

    def precondition(self, depth):
        child, otherwise = self.node(self.pick(0, depth)), self.pick("SUCCESS", "FAILURE", "SKIPPED", "RUNNING")
        # BehaviorTree.CPP does not ask again after a halt or a skip, so here the answer must then stay true.
        question = f"@clock > {self.random.randrange(8)}" if child.may_run or child.may_skip else self.question()
        may_skip = child.may_skip or otherwise == "SKIPPED"
        ports = f'if="{question}" else="{otherwise}"'
        return self.element("Precondition", ports, [child], may_skip=may_skip, may_run=otherwise == "RUNNING")

    def on_update(self, depth):
        # In BehaviorTree.CPP these two neither halt their child nor go idle when they are halted.
        tag, child = self.pick("SkipUnlessUpdated", "WaitValueUpdate"), self.leaf(may_run=False)
        return self.element(tag, self.watched(), [child], may_skip=True, may_run=True)

    def subtree(self, depth):
        body = self.node(depth)
        self.trees.append(body.xml)
        targets = dict.fromkeys(SHARED_KEYS, ("{a}", "{b}", "{=}")) | {READ_ONLY_KEY: ("{a}", "{@c}", *VALUES)}
        ports = [
            f'{key}="{self.pick(*choices)}"'
            for key, choices in targets.items()
            if f"{{{key}}}" in body.xml and self.random.random() < 0.7
        ]
        ports += [self.pick('n="{n}" m="{=}"', 'n="{m}" m="{n}"'), f'ID="T{len(self.trees) - 1}"']
        ports += [self.pick("", '_autoremap="true"', '_autoremap="false"')]
        return self.element("SubTree", " ".join(ports), may_skip=body.may_skip, may_run=body.may_run)


def never_skipped(piece):
    return inside("Fallback", piece, Piece("<AlwaysFailure/>")) if piece.may_skip else piece

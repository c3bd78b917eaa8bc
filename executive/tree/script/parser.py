"""From a script's text to something that can be run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from . import operators
from .expressions import (
    Assignment,
    Chain,
    Choice,
    Comparisons,
    Constant,
    Expression,
    Logic,
    Name,
    Prefixed,
    Variables,
    blaming,
)
from .limits import MAX_NESTING
from .tokens import ScriptError, Token, tokenize

_ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")
_PREFIXES = ("-", "+", "!", "~")
# From the loosest to the tightest.
_PRECEDENCE: tuple[tuple[type[Chain], tuple[str, ...]], ...] = (
    (Logic, ("&&", "||")),
    (Comparisons, ("==", "!=", "<", "<=", ">", ">=")),
    (Chain, ("|", "^")),
    (Chain, ("&",)),
    (Chain, ("..",)),
    (Chain, ("+", "-")),
    (Chain, ("*", "/")),
)
_WORDS = {"and": "&&", "or": "||"}


@dataclass
class Program:
    """`needs` are the names that must exist, `creates` those given with `:=`, and `writes` all that are assigned."""

    code: str
    statements: list[tuple[Token, Expression]] = field(default_factory=list)
    needs: list[Token] = field(default_factory=list)
    creates: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    doubts: list[ScriptError] = field(default_factory=list)

    def run(self, variables: Variables) -> object:
        """The value of the last statement. Raises ScriptError."""
        return [statement.evaluate(variables) for _, statement in self.statements][-1]

    def holds(self, variables: Variables) -> bool:
        return blaming(self.statements[-1][0], operators.truth, self.run(variables))

    def doubts_as_a_question(self) -> list[ScriptError]:
        _, last = self.statements[-1]
        if isinstance(last, Assignment) and last.operator.text == "=":
            return [*self.doubts, ScriptError("= assigns; to compare, write ==", last.operator.offset)]
        return self.doubts


def parse(code: str) -> Program:
    """Raises ScriptError, and nothing else."""
    return _Parser(code).program()


class _Parser:
    def __init__(self, code: str) -> None:
        self._tokens, self._place, self._depth = tokenize(code), 0, 0
        self._program = Program(code)

    def program(self) -> Program:
        while (first := self._next).kind != "end":
            if self._take(";"):
                continue
            self._program.statements.append((first, self._expression()))
            # BehaviorTree.CPP 4.9 needs no semicolons. Where an assignment follows, nothing else can be meant.
            if self._next.kind != "end" and self._next.text != ";" and not self._at_an_assignment():
                raise self._unexpected(_WORDS.get(self._next.text, "an operator or ;"))
        if not self._program.statements:
            raise ScriptError("the script is empty", 0)
        return self._program

    def _expression(self) -> Expression:
        if not self._at_an_assignment():
            expression = self._choice()
            if self._next.text in _ASSIGNMENTS:
                raise ScriptError(f"only a key can stand before {self._next.text}", self._next.offset)
            return expression
        target, operator = self._advance(), self._advance()
        self._program.writes.add(target.text)
        if operator.text == ":=":
            self._program.creates.add(target.text)
        else:
            self._program.needs.append(target)
        with self._nested():
            return Assignment(Name(target), operator, self._expression())

    def _choice(self) -> Expression:
        condition = self._chain(0)
        if not (question_mark := self._take("?")):
            return condition
        with self._nested():
            then = self._expression()
            self._require(":")
            return Choice(question_mark, condition, then, self._choice())

    def _chain(self, level: int) -> Expression:
        if level == len(_PRECEDENCE):
            return self._operand()
        kind, symbols = _PRECEDENCE[level]
        first, rest = self._chain(level + 1), list[tuple[Token, Expression]]()
        while operator := self._take(*symbols):
            if operator.text == "&&" and rest and rest[-1][0].text == "||":
                cause = "a || b && c is read as (a || b) && c, unlike in C; add parentheses"
                self._program.doubts.append(ScriptError(cause, operator.offset))
            rest.append((operator, self._chain(level + 1)))
        return kind(first, tuple(rest)) if rest else first

    def _operand(self) -> Expression:
        if operator := self._take(*_PREFIXES):
            with self._nested():
                return Prefixed(operator, self._operand())
        if self._take("("):
            with self._nested():
                inner = self._expression()
            self._require(")")
            return inner
        if self._next.kind == "literal":
            return Constant(self._advance().value)
        if self._next.kind != "name":
            raise self._unexpected("a number, a 'text' or a key")
        self._program.needs.append(name := self._advance())
        if self._next.text == "(":
            raise ScriptError(f"there are no functions, such as {name.text}(); use a leaf of your own", name.offset)
        return Name(name)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise ScriptError(f"the nesting is deeper than the limit of {MAX_NESTING}; split it", self._next.offset)
        yield
        self._depth -= 1

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _at_an_assignment(self) -> bool:
        return self._next.kind == "name" and self._tokens[self._place + 1].text in _ASSIGNMENTS

    def _advance(self) -> Token:
        self._place += 1
        return self._tokens[self._place - 1]

    def _take(self, *symbols: str) -> Token | None:
        return self._advance() if self._next.text in symbols else None

    def _require(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected(symbol)

    def _unexpected(self, wanted: str) -> ScriptError:
        found = "the end of the script" if self._next.kind == "end" else self._next.text
        return ScriptError(f"expected {wanted}, not {found}", self._next.offset)

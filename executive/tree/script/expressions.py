"""The parts of a parsed script, each of which can be evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from . import operators
from .tokens import ScriptError, Token

T = TypeVar("T")


class Variables(Protocol):
    """The blackboard, by the names that a script uses. Any method may raise ValueError."""

    def has(self, name: str) -> bool: ...
    def get(self, name: str) -> object: ...
    def set(self, name: str, value: object) -> None: ...


class Expression(Protocol):
    def evaluate(self, variables: Variables) -> object: ...


def blaming(token: Token, function: Callable[..., T], *arguments: Any) -> T:
    try:
        return function(*arguments)
    except ValueError as error:
        raise ScriptError(str(error), token.offset) from None


@dataclass(frozen=True)
class Constant:
    value: object

    def evaluate(self, variables: Variables) -> object:
        return self.value


@dataclass(frozen=True)
class Name:
    token: Token

    def evaluate(self, variables: Variables) -> object:
        name = self.token.text
        if not blaming(self.token, variables.has, name):
            raise ScriptError(f"{name} is not set; write it first, as with {name} := 0", self.token.offset)
        return variables.get(name)


@dataclass(frozen=True)
class Prefixed:
    operator: Token
    operand: Expression

    def evaluate(self, variables: Variables) -> object:
        return blaming(self.operator, operators.prefix, self.operator.text, self.operand.evaluate(variables))


@dataclass(frozen=True)
class Chain:
    """Operators of one precedence, from left to right. It is flat, so that a long sum does not recurse."""

    first: Expression
    rest: tuple[tuple[Token, Expression], ...]

    def evaluate(self, variables: Variables) -> object:
        value = self.first.evaluate(variables)
        for operator, operand in self.rest:
            value = blaming(operator, operators.infix, operator.text, value, operand.evaluate(variables))
        return value


class Comparisons(Chain):
    """`a < b < c` asks both."""

    def evaluate(self, variables: Variables) -> object:
        left = self.first.evaluate(variables)
        for operator, operand in self.rest:
            right = operand.evaluate(variables)
            if not blaming(operator, operators.compare, operator.text, left, right):
                return 0.0
            left = right
        return 1.0


class Logic(Chain):
    """An operand that cannot change the answer is not evaluated, so that `n != 0 && 1 / n < 2` is safe."""

    def evaluate(self, variables: Variables) -> object:
        answer = blaming(self.rest[0][0], operators.truth, self.first.evaluate(variables))
        for operator, operand in self.rest:
            if answer == (operator.text == "&&"):
                answer = blaming(operator, operators.truth, operand.evaluate(variables))
        return float(answer)


@dataclass(frozen=True)
class Choice:
    question_mark: Token
    condition: Expression
    then: Expression
    otherwise: Expression

    def evaluate(self, variables: Variables) -> object:
        holds = blaming(self.question_mark, operators.truth, self.condition.evaluate(variables))
        return (self.then if holds else self.otherwise).evaluate(variables)


@dataclass(frozen=True)
class Assignment:
    target: Name
    operator: Token
    source: Expression

    def evaluate(self, variables: Variables) -> object:
        name, symbol = self.target.token.text, self.operator.text
        value = self.source.evaluate(variables)
        if symbol != ":=" or blaming(self.target.token, variables.has, name):
            old = self.target.evaluate(variables)
            if symbol not in (":=", "="):
                value = blaming(self.operator, operators.infix, symbol[0], old, value)
            value = blaming(self.operator, operators.in_place_of, old, value)
        variables.set(name, value)
        return value

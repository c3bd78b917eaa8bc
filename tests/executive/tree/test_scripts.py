"""The script language by itself, and how a tree reports its errors."""

import contextlib
import random

import numpy as np
import pytest
from cellwright.executive.tree import Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.script import limits
from cellwright.executive.tree.script.parser import parse
from cellwright.executive.tree.script.tokens import ScriptError

from .random_trees import FIRST_VALUES, RandomScripts
from .tree_kit import Plan, build, problems_in, write


class Variables(dict):
    has, get, set = dict.__contains__, dict.__getitem__, dict.__setitem__


def value_of(code, **variables):
    return parse(code).run(Variables(variables))


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("10 - 2 - 3", 5.0),
        ("8 / 2 * 2 + 1", 9.0),
        ("1 + 1 & 2", 2.0),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("0.1 + 0.2 == 0.3", 1.0),
        ("zero != 0 && 1 / zero < 2", 0.0),
        ("1 || unset", 1.0),
        ("count := 1; count += 1; 'slot#' .. count", "slot#2"),
        ("count := 5;; count /= 2;", 2.5),
        ("a := 1 b := a + 1", 2.0),
        ("a := b := 0x10", 16),
        ("text + 1", 4.0),
        ("text + '1'", "31"),
        ("!flag && measured > 0.4", 1.0),
        ('"it\'s " .. 1.5', "it's 1.500000"),
        ("größe := 'é'", "é"),
    ],
)
def test_values(code, value):
    found = value_of(code, zero=0, text="3", flag="False", measured=np.float32(0.5))
    assert found == value and type(found) is type(value)


@pytest.mark.parametrize(
    ("code", "offset", "cause"),
    [
        (" ; ", 0, "empty"),
        ("a := (1 + 2", 11, "expected ), not the end of the script"),
        ("a := 1 +* 2", 8, "expected a number, a 'text' or a key, not *"),
        ("a := 'lid", 5, "no closing quote"),
        ("{a} == 1", 0, "without braces"),
        ("a == 1 and b", 7, "expected &&, not and"),
        ("a == 1 b", 7, "expected an operator or ;"),
        ("a + 1 = 2", 6, "only a key can stand before ="),
        ("true := 2", 5, "only a key"),
        ("a ? 1", 5, "expected :"),
        ("a := 12mm", 5, "not a number"),
        ("a := 1e999", 5, "too large"),
        ("a := " + "9" * 5000, 5, "too large"),
        ("__import__('os')", 0, "no functions"),
        ("a % 2", 2, "'%' means nothing"),
        ("(" * 1000 + "1", limits.MAX_NESTING + 1, "deeper than the limit"),
        ("-" * 1000 + "1", limits.MAX_NESTING + 1, "deeper than the limit"),
        ("1" + " " * limits.MAX_SCRIPT_LENGTH, 0, "longer than the limit"),
    ],
    ids=lambda item: str(item)[:20],
)
def test_a_script_that_cannot_be_read_is_refused_at_its_fault(code, offset, cause):
    with pytest.raises(ScriptError) as caught:
        parse(code)
    assert caught.value.offset == offset and cause in caught.value.cause


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("a = 1", "a is not set"),
        ("1 / (1 - 1)", "division by zero"),
        ("1e308 * 10", "too large"),
        ("unknown < 1", "not a number"),
        ("'lid' > 1", "expected a number, true or false, not 'lid'"),
        ("plan == 1", "not a Plan"),
        ("1.5 & 1", "whole number"),
        ("a := 'xx'" + "; a += a" * 20, "longer than the limit"),
    ],
)
def test_a_script_that_has_no_value_raises_rather_than_guesses(code, cause):
    with pytest.raises(ScriptError, match=cause):
        value_of(code, plan=Plan(), unknown=float("nan"))


def test_the_longest_and_deepest_scripts_run_at_the_bottom_of_the_deepest_tree(tmp_path):
    terms, levels = limits.MAX_SCRIPT_LENGTH // 2 - 5, limits.MAX_NESTING
    deep = "0 || 1 == 0 | 1 & '' .. 0 + 1 * (" * levels + "1" + ")" * levels
    steps = f'<Script code="sum := 0{"+1" * terms}"/><SetBlackboard output_key="deep" value="{deep}"/>'
    xml = "<Inverter>" * 98 + f'<Sequence>{steps}<ScriptCondition code="{{deep}}"/></Sequence>' + "</Inverter>" * 98
    tree, bench = build(tmp_path, xml)
    assert (tree.tick(), bench.blackboard["sum"]) == (Status.SUCCESS, terms)


def test_a_damaged_script_is_run_or_refused_but_never_crashes():
    generator, scripts, refused = random.Random(0), RandomScripts(0), 0
    pieces = [
        *"()'\"?:;=!<>&|^~+-*/.@{}\\ \n\0é²٣",
        ":=",
        "..",
        "0x",
        "1e308",
        "e",
        "9" * 30,
        "(" * 40,
        "@word",
        "plan",
    ]
    for _ in range(4000):
        code = generator.choice([scripts.statements, scripts.question])()
        for _ in range(generator.randint(1, 2)):
            at = generator.randrange(len(code) + 1)
            code = code[:at] + generator.choice(pieces) + code[at + generator.randint(0, 2) :]
        try:
            program = parse(code)
        except ScriptError as error:
            assert 0 <= error.offset <= len(code) and error.cause, code
            refused += 1
            continue
        with contextlib.suppress(ScriptError):
            values = FIRST_VALUES | {f"@{key}": value for key, value in FIRST_VALUES.items()}
            assert program.holds(Variables(values, plan=Plan())) in (True, False), code
    assert 1000 < refused < 3700


@pytest.mark.parametrize(
    ("xml", "problem"),
    [
        ('<Script code="a := ?"/>', "2: code, column 20: expected"),
        ('<Work _while="1 &lt; 2 &amp;&amp; ?"/>', "2: _while, column 35: expected"),
        ('<Work\r\n  _post="a := 1;\r\n    b := ?"/>', "4: _post, column 10: expected"),
        ('<Precondition if="1 +"><Work/></Precondition>', "2: if, column 22: expected"),
    ],
)
def test_loading_names_the_line_and_the_column_in_the_file(tmp_path, xml, problem):
    (found,) = problems_in(write(tmp_path, xml))
    assert found.startswith(problem)


def test_an_error_in_a_running_script_halts_the_tree_and_names_the_node(tmp_path):
    tree, bench = build(
        tmp_path, '<Parallel><Work name="arm"/><AlwaysSuccess name="tally" _post="a := 1 / 0"/></Parallel>'
    )
    with pytest.raises(NodeError, match=r"tree.xml:2: tally: _post, character 8: division by zero"):
        tree.tick()
    assert bench.log[-1] == ("arm", "terminate", "INVALID")


def test_code_from_the_blackboard_cannot_make_keys_without_end(tmp_path):
    steps = """<Script code="n += 1; code := 'key' .. n .. ' := 1'"/><Script code="{code}"/>"""
    tree, bench = build(tmp_path, f"<Sequence>{steps}</Sequence>")
    bench.blackboard["n"] = 0
    with pytest.raises(NodeError, match="more keys than the limit"):
        for _ in range(limits.MAX_KEYS + 1):
            tree.tick()
    assert bench.blackboard[f"key{limits.MAX_KEYS}"] == 1

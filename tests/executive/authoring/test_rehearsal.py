"""The dry run of a tree that has scripts and nodes of its own."""

import shutil

import pytest
from cellwright.executive import load_models
from cellwright.executive.authoring.rehearsal import rehearse
from cellwright.executive.product.folder import bundled
from cellwright.executive.run.checks import load_checked

NEVER_RUN = """
from cellwright.executive.tree import Control, Leaf


class Choose(Control):
    setup = initialise = update = terminate = shutdown = lambda *_: 1 / 0


class Signal(Leaf):
    setup = initialise = update = terminate = shutdown = lambda *_: 1 / 0
"""
WORK = '<Achieve goal="in_tray"/>'


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (f'<Signal/><LoopInt queue="1;2" _skipIf="made > 5"><RunOnce>{WORK}</RunOnce></LoopInt>', None),
        (f"<Choose><AlwaysFailure/>{WORK}</Choose>", None),
        ('<Signal _skipIf="made == 3"/>', "the whole tree is skipped"),
        (f'<Precondition if="made < 3">{WORK}</Precondition>', "the tree fails: `made < 3` is false"),
        ('<Script code="left -= 1"/>', "code, character 1: left is not set; write it first, as with left := 0"),
        ("""<Script code="goal := 'in_' .. 'bin'"/><Achieve goal="{goal}"/>""", "unknown goal 'in_bin'"),
        ('<ForEachPart kind="block"><Signal _skipIf="part == \'block\'"/></ForEachPart>', "the whole tree is skipped"),
    ],
)
def test_scripts_are_followed_from_the_kept_values_and_no_own_code_runs(tmp_path, body, cause):
    folder = shutil.copytree(bundled()["starter"], tmp_path / "product")
    settings = (folder / "product.toml").read_text().replace("format = 1", 'format = 1\nleaves = ["mine.py"]')
    (folder / "product.toml").write_text(f"{settings}\n[keep]\nmade = 3\n")
    (folder / "mine.py").write_text(NEVER_RUN)
    (folder / "tree.xml").write_text(f"<root><BehaviorTree><Sequence>{body}</Sequence></BehaviorTree></root>")
    product, blueprint = load_checked(folder)
    problems = rehearse(product, blueprint, load_models(product))
    assert [cause in problem.cause for problem in problems] == [True] * bool(cause), problems

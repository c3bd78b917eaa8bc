"""A product's own nodes, scripts and kept values, through the command line."""

import shutil

import pytest
from cellwright.executive.nodes.registry import load_leaves
from cellwright.executive.product.folder import bundled, load_product
from cellwright.executive.tree.export.groot import nodes_model_xml
from running import cellwright, every_entry, run_json

NODES = """
from pathlib import Path

from cellwright.executive.tree import Control, Decorator, Input, Leaf, Status


def note(text):
    with Path(__file__).with_name("notes.txt").open("a") as file:
        print(text, file=file)


class Report(Leaf):
    text = Input(str)
    raises_in = Input(str, default=None)

    def setup(self, **_):
        self.step("setup", "setup")

    def update(self):
        self.step("update", self.text)
        return Status.SUCCESS

    def shutdown(self):
        self.step("shutdown", "shutdown")

    def step(self, method, text):
        note(text)
        if method == self.raises_in:
            raise OSError("the PLC is gone")


class Backwards(Control):
    def update(self):
        return [self.tick_child(child) for child in reversed(self.children)][-1]


class Noted(Decorator):
    def terminate(self, new_status):
        note(new_status.name)
"""


def product(folder, body):
    folder = shutil.copytree(bundled()["starter"], folder / "product")
    settings = (folder / "product.toml").read_text().replace("format = 1", 'format = 1\nleaves = ["mine.py"]')
    (folder / "product.toml").write_text(f"{settings}\n[keep]\nplace = 1\n")
    (folder / "mine.py").write_text(NODES)
    (folder / "tree.xml").write_text(f'<root BTCPP_format="4"><BehaviorTree ID="Cycle">\n{body}</BehaviorTree></root>')
    return folder


def notes(folder):
    return (folder / "notes.txt").read_text().splitlines()


def test_a_kept_value_counts_on_and_a_skipped_cycle_is_a_failure(tmp_path):
    folder = product(
        tmp_path,
        """<Sequence _skipIf="place > 2" _onSuccess="place += 1">
          <Achieve goal="in_tray"/>
          <Noted><Backwards><Report text="{label}"/><Script code="label := 'slot#' .. place"/></Backwards></Noted>
        </Sequence>""",
    )
    cycles = run_json("run", folder, "--fast", "--cycles", 3, "--log", tmp_path / "run.mcap")["cycles"]
    assert [(cycle["status"], cycle["verified"]) for cycle in cycles] == [("success", True)] * 2 + [("failure", False)]
    assert (
        cycles[2]["reason"] == "the whole tree was skipped, last at Sequence (tree.xml:2): _skipIf: `place > 2` is true"
    )
    assert notes(folder) == ["setup", "slot#1", "SUCCESS", "slot#2", "SUCCESS", "shutdown"]
    statuses = [entry.event["status"] for entry in every_entry(tmp_path / "run.mcap") if entry.topic == "transition"]
    assert statuses[-2:] == ["skipped", "idle"]


@pytest.mark.parametrize(
    ("method", "noted"),
    [("setup", ["setup", "setup", "shutdown"]), ("update", ["setup", "setup", "a", "b", "shutdown", "shutdown"])],
)
def test_leaves_are_shut_down_after_an_error_and_theirs_is_told_too(tmp_path, method, noted):
    leaves = f'<Report name="lamp" text="a" raises_in="shutdown"/><Report name="plc" text="b" raises_in="{method}"/>'
    folder = product(tmp_path, f"<Sequence>{leaves}</Sequence>")
    done = cellwright("run", folder, "--fast", "--cycles", 2)
    assert "tree.xml:2: plc: " in done.stderr and "lamp: shutdown(): OSError: the PLC is gone" in done.stderr
    assert (done.returncode, "Traceback" in done.stderr, notes(folder)) == (1, False, noted)


def test_check_warns_with_file_and_line_and_the_palette_lists_own_inner_nodes(tmp_path):
    folder = product(tmp_path, '<Noted _skipif="place > 2"><Achieve goal="in_tray"/></Noted>')
    checked = run_json("check", folder, "--cycles", 0)
    warning = f"Warning: {folder / 'tree.xml'}:2: ignoring the unknown attribute '_skipif'; did you mean '_skipIf'?"
    assert checked["ok"] and warning in checked["warnings"]
    palette = nodes_model_xml(load_leaves(load_product(folder)))
    assert '<Control ID="Backwards"' in palette and '<Decorator ID="Noted"' in palette

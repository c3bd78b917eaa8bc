"""The hand's process, on a stand-in for pylibfranka whose calls can block for ever."""

import time
from contextlib import closing

import pytest
from cellwright.drivers.franka import hand as hand_module
from cellwright.drivers.franka.hand import Hand
from cellwright.drivers.robot import RobotLost
from running import PATIENCE

LIBRARY = """
import pathlib, time, types

class FrankaException(Exception): ...
class CommandException(FrankaException): ...

WIDTH, OBSTACLE = pathlib.Path(__file__).with_name("width"), 0.05

class Gripper:
    def __init__(self, host):
        pass

    def read_once(self):
        return types.SimpleNamespace(width=float(WIDTH.read_text()), max_width=0.08, is_grasped=False)

    def move(self, width, speed):
        WIDTH.write_text(str(min(width, OBSTACLE)))
        if width > OBSTACLE:
            time.sleep(1e6)
"""


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    (tmp_path / "pylibfranka.py").write_text(LIBRARY)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(hand_module, "MOVE_TIME", 2.0)


def width_after_moving(hand, width):
    hand.move(width, grip=False)
    deadline = time.monotonic() + PATIENCE
    while hand.moving:
        assert time.monotonic() < deadline, "the move never ends"
        time.sleep(0.01)
        hand.update()
    return hand.width


def test_a_move_that_blocks_is_given_up_and_the_next_is_obeyed(tmp_path, capfd):
    (tmp_path / "width").write_text("0.03")
    with closing(Hand("127.0.0.1", 0.1, 30)) as hand:
        hand.wait_until_ready()
        assert width_after_moving(hand, 0.08) == 0.05
        assert width_after_moving(hand, 0.02) == 0.02
    assert capfd.readouterr().err == "The Franka Hand did not finish a move: it was still busy after 2 s\n"


def test_a_hand_that_does_not_answer_the_new_connection_is_lost(tmp_path):
    (tmp_path / "width").write_text("0.03")
    with closing(Hand("127.0.0.1", 0.1, 30)) as hand:
        hand.wait_until_ready()
        (tmp_path / "pylibfranka.py").write_text(LIBRARY.replace("pass", "time.sleep(1e6)"))
        with pytest.raises(RobotLost, match="it does not answer"):
            width_after_moving(hand, 0.08)

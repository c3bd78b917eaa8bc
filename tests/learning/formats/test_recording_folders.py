import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.learning.formats import read_recording, read_recordings, write_recording

CLEAN = Path(__file__).parents[2] / "samples" / "recordings" / "clean.csv"
DEMO = read_recording(CLEAN)


def test_a_written_recording_has_the_documented_header_and_reads_back(tmp_path):
    write_recording(DEMO, tmp_path / "out.csv")
    header, first, *_ = (tmp_path / "out.csv").read_text().splitlines()
    assert header == "t,x,y,z,qx,qy,qz,qw,gripper,lid.x,lid.y,lid.z,lid.qx,lid.qy,lid.qz,lid.qw"
    assert first.startswith("0,0.41,-0.2,0.35,")
    again = read_recording(tmp_path / "out.csv")
    np.testing.assert_allclose(again.points, DEMO.points, atol=1e-6)
    np.testing.assert_allclose(again.parts["lid"], DEMO.parts["lid"], atol=1e-6)


@pytest.mark.parametrize("name", ["goal_pos", "tcp", "pose", "m4-bolt", "gripper", "t", "q", "a.pose", "field", "2"])
def test_a_part_name_that_looks_like_a_column_reads_back(tmp_path, name):
    write_recording(replace(DEMO, parts={name: DEMO.parts["lid"]}), tmp_path / "out.csv")
    again = read_recording(tmp_path / "out.csv")
    np.testing.assert_allclose(again.parts[name], DEMO.parts["lid"], atol=1e-6)
    np.testing.assert_allclose(again.hand, DEMO.hand, atol=1e-6)


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "a,b", "a\nb", "", "Lid", "hand", "start", "world"])
def test_a_formula_or_reserved_name_is_never_written(tmp_path, name):
    with pytest.raises(InputError, match="may not be called"):
        write_recording(replace(DEMO, parts={name: DEMO.parts["lid"]}), tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match="exists"):
        write_recording(DEMO, path)
    assert path.read_text() == "mine"
    write_recording(DEMO, path, overwrite=True)
    assert len(read_recording(path).times) == 12


def test_a_folder_is_read_in_order_of_name_without_hidden_or_other_files(tmp_path):
    for name in ("b.CSV", "c.tsv", "a.csv"):
        write_recording(DEMO, tmp_path / name)
    for name in ("._a.csv", "~$a.csv", "notes.md"):
        (tmp_path / name).write_text("no recording")
    assert [recording.name for recording in read_recordings(str(tmp_path))] == ["a.csv", "b.CSV", "c.tsv"]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"parts": {}}, "no objects in b.csv; lid in a.csv, c.csv"), ({"gripper": None}, "no gripper in b.csv")],
)
def test_recordings_that_differ_are_refused_by_name(tmp_path, change, message):
    for name, recording in (("a.csv", DEMO), ("b.csv", replace(DEMO, **change)), ("c.csv", DEMO)):
        write_recording(recording, tmp_path / name)
    with pytest.raises(InputError, match=message):
        read_recordings(tmp_path)


def test_a_folder_that_is_empty_missing_or_a_file_is_refused(tmp_path):
    for path, message in ((tmp_path, "no recordings"), (tmp_path / "gone", "No such"), (CLEAN, "give the folder")):
        with pytest.raises(InputError, match=message):
            read_recordings(path)


def test_a_huge_file_is_refused_before_it_is_read(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(InputError, match="limit is 256 MB"):
        read_recording(tmp_path / "huge.csv")


def test_importing_does_not_load_the_bag_library():
    code = "import sys, cellwright.learning.formats; sys.exit('rosbags' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.learning.formats import ReadOptions, read_recording, read_scene
from scipy.spatial.transform import Rotation

CLEAN = Path(__file__).parents[2] / "samples" / "recordings" / "clean.csv"
TEXT = CLEAN.read_text()
NAMES = TEXT.partition("\n")[0].split(",")
VALUES = np.loadtxt(CLEAN, delimiter=",", skiprows=1)
POSE = NAMES[1:8]
ROS_POSE = [f"position.{axis}" for axis in "xyz"] + [f"orientation.{axis}" for axis in "xyzw"]


def columns(**changes):
    """The clean table by heading, with columns added, replaced or (given None) dropped."""
    table = dict(zip(NAMES, VALUES.T)) | changes
    return {name: values for name, values in table.items() if values is not None}


def renamed(old, new, table=None):
    return {dict(zip(old, new)).get(name, name): values for name, values in (table or columns()).items()}


def prefixed(prefix):
    return renamed(POSE, [prefix + name for name in POSE])


def scaled(factor, table=None):
    lengths = ("x", "y", "z", "gripper", "lid.x", "lid.y", "lid.z")
    return {name: values * (factor if name in lengths else 1) for name, values in (table or columns()).items()}


def as_text(table, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows([list(table), *zip(*table.values())])
    return text.getvalue()


def with_cells(line, **cells):
    rows = [row.split(",") for row in TEXT.splitlines()]
    for name, cell in cells.items():
        rows[line - 1][NAMES.index(name.replace("_", "."))] = cell
    return "".join(",".join(row) + "\n" for row in rows)


def with_matrix(heading, order="F"):
    matrices = np.tile(np.eye(4), (len(VALUES), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = Rotation.from_quat(VALUES[:, 4:8]).as_matrix(), VALUES[:, 1:4]
    flat = np.array([matrix.ravel(order) for matrix in matrices])
    return columns(**dict.fromkeys(POSE)) | {heading.format(index): flat[:, index] for index in range(16)}


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_recording, **options):
        content = as_text(content) if isinstance(content, dict) else content
        (tmp_path / "demo.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / "demo.csv", ReadOptions(**options))

    return read


def assert_clean(recording, part="lid"):
    np.testing.assert_allclose(recording.times, VALUES[:, 0], atol=1e-9)
    np.testing.assert_allclose(recording.gripper, VALUES[:, 8], atol=1e-9)
    assert list(recording.parts) == [part]
    for poses, expected in ((recording.hand, VALUES[:, 1:8]), (recording.parts[part], VALUES[:, 9:])):
        np.testing.assert_allclose(poses[:, :3], expected[:, :3], atol=1e-9)
        signs = np.sign((poses[:, 3:] * expected[:, 3:]).sum(axis=1, keepdims=True))
        np.testing.assert_allclose(poses[:, 3:] * signs, expected[:, 3:], atol=2e-6)
        np.testing.assert_allclose(np.linalg.norm(poses[:, 3:], axis=1), 1, atol=1e-12)


MILLISECONDS = np.arange(12) * 50
NANOSECONDS = 1_700_000_000_923_456_789 + MILLISECONDS * 10**6
SAME = {
    "clean": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "no final newline": TEXT.rstrip(),
    "decimal commas": as_text(columns(), delimiter=";").replace("0.", "0,"),
    "quoted decimal commas": as_text(columns(), quoting=csv.QUOTE_ALL).replace("0.", "0,"),
    "aligned with spaces": "# " + TEXT.replace(",", "   "),
    "case and spaces": renamed(NAMES, [f" {name.upper()} " for name in NAMES]),
    "title in a code page": ("Prüfung 3, x, y\n\n" + TEXT).encode("cp1252"),
    "empty rows and comments": TEXT.replace("\n", "\n\n,,,\n# paused\n"),
    "units row": as_text(scaled(1000)).replace("\n", "\ns,mm,mm,mm,,,,,mm,mm,mm,mm,-,-,-,-\n", 1),
    "reversed columns": dict(reversed(columns().items())),
    "pandas index": {"": range(12)} | columns(),
    "text column": columns(note=['slow, then\n"fast"'] * 12),
    "wrench columns": columns(**{name: np.ones(12) for name in ("fx", "tx", "ty", "tz", "f.x", "f.y", "f.z")}),
    "pos_x and orientation_w": renamed(POSE, ["pos_x", "pos_y", "pos_z", *(f"orientation_{a}" for a in "xyzw")]),
    "words": renamed(
        ["t", *POSE], ["Time (s)", "Position X", "Position Y", "Position Z", *(f"Quat {a}" for a in "XYZW")]
    ),
    "tx": renamed("xyz", ["tx", "ty", "tz"]),
    "named hand": prefixed("ee_"),
    "ROS object": renamed(NAMES[9:], [f"/lid/pose/{name.replace('.', '/')}" for name in ROS_POSE]),
    "rostopic": renamed(POSE, [f"field.pose.{name}" for name in ROS_POSE], columns(t=None))
    | {"%time": NANOSECONDS, "field.header.stamp": [0] * 12, "field.header.frame_id": ["base"] * 12},
    "O_T_EE": with_matrix("O_T_EE[{}]"),
    "franka_states": with_matrix("field.O_T_EE_d{}") | with_matrix("field.O_T_EE{}") | with_matrix("field.F_T_EE{}"),
    "row-major matrix": with_matrix("O_T_EE_{}", "C"),
    "flipped, unnormalised": columns(**{name: columns()[name] * np.tile([-1.02, 0.97], 6) for name in POSE[3:]}),
    "millimetres in headings": renamed(
        "xyz", ["x [mm]", "y_mm", "z (mm)"], columns(**{a: scaled(1e3)[a] for a in "xyz"})
    ),
    "milliseconds": columns(t=None, time_ms=MILLISECONDS),
    "milliseconds since 1970": columns(t=1_700_000_000_000 + MILLISECONDS),
    "seconds and nanoseconds": columns(t=None, sec=NANOSECONDS // 10**9, nanosec=NANOSECONDS % 10**9),
    "ISO times": columns(t=[f"2025-01-31T14:05:09.{ms:03}Z" for ms in MILLISECONDS]),
    "rows logged twice": {name: np.repeat(values, 2) for name, values in columns().items()},
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, variant):
    assert_clean(read(SAME[variant]))


OTHER_POSE = dict(zip(POSE, VALUES[:, 9:].T))
AMBIGUOUS = {
    "millimetres": (scaled(1000), "--units mm", {"units": "mm"}),
    "centimetres": (scaled(100), "--units cm", {"units": "cm"}),
    "no time": (columns(t=None), "--rate", {"rate": 20}),
    "frozen clock": (columns(t=np.zeros(12)), "--rate", {"rate": 20}),
    "two hands": (prefixed("ee_") | {f"tcp_{k}": v for k, v in OTHER_POSE.items()}, "ee, tcp.*--hand", {"hand": "EE"}),
    "odd name": (prefixed("left."), "left, lid.*--hand", {"hand": "left"}),
    "matrix and pose": (with_matrix("O_T_EE[{}]") | OTHER_POSE, "--hand", {"hand": "O_T_EE"}),
    "two spellings": (columns() | dict(zip(ROS_POSE, OTHER_POSE.values())), "position.x, x.*--hand", {"hand": "x"}),
}


@pytest.mark.parametrize("variant", AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, variant):
    content, message, options = AMBIGUOUS[variant]
    with pytest.raises(InputError, match=message):
        read(content)
    assert_clean(read(content, **options))


def test_an_object_named_in_a_code_page_needs_the_encoding(read):
    content = TEXT.replace("lid", "tür").encode("cp1252")
    with pytest.raises(InputError, match="--encoding"):
        read(content)
    assert_clean(read(content, encoding="cp1252"), part="tür")


def test_a_counter_is_not_taken_for_seconds(read):
    table = {name: np.tile(values, 3) for name, values in columns().items()} | {"t": np.arange(36) * 10}
    with pytest.raises(InputError, match=r"t_ms.*--rate"):
        read(table)
    assert read(table, rate=100).times[-1] == pytest.approx(0.35)


FIXED = ",".join(NAMES) + "\n" + "".join(",".join(f"{value:.7f}" for value in row) + "\n" for row in VALUES)
REFUSED = {
    "NaN in the hand": (with_cells(5, qy="NaN"), 5, "qy of the hand is empty or NaN"),
    "NaN below blank lines": ("title\n\n" + with_cells(5, t=""), 7, "t is empty or NaN"),
    "infinity": (with_cells(3, x="inf"), 3, "infinite"),
    "NaN in the gripper": (with_cells(4, gripper="nan"), 4, "gripper is empty"),
    "half an object": (with_cells(6, lid_z=""), 6, "z of 'lid'"),
    "spreadsheet error": (with_cells(2, t="#DIV/0!"), 2, "#DIV/0!"),
    "word": (with_cells(8, y="about 3"), 8, "y is 'about 3'"),
    "thousands": (with_cells(8, y='"1,234"'), 8, "decimal mark"),
    "zero quaternion": (with_cells(4, qx="0", qy="0", qz="0", qw="0"), 4, "length 0"),
    "time going back": (with_cells(9, t="0.1"), 9, "time goes back by 0.2 s"),
    "cut in a row": (TEXT[:-40], 13, "cut off"),
    "cut in the last number": (FIXED[:-4], 13, "cut off"),
    "extra cell": (with_cells(3, x="0,42"), 3, "17 cells"),
    "missing column": (columns(qw=None), 1, "no column for qw"),
    "missing object column": (columns(**{"lid.qz": None}), 1, "'lid' has no column for qz"),
    "repeated column": (columns(X=np.ones(12)), 1, "mean the same"),
    "reserved name": (TEXT.replace("lid", "world"), 1, "may not be called 'world'"),
    "inches": (renamed(["x"], ["x (in)"]), 1, "is in 'in'"),
    "gripper in millimetres": (columns(gripper=VALUES[:, 8] * 1000), 2, "gripper_mm"),
    "mixed TF frames": (columns(child_frame_id=["a", "b"] * 6), 3, "mix the frames"),
    "no rigid transform": (with_matrix("O_T_EE[{}]") | {"O_T_EE[5]": np.full(12, 3)}, 2, "no rigid transform"),
    "no header": (TEXT.partition("\n")[2], 1, "no header"),
    "only a header": (TEXT.partition("\n")[0], 1, "no rows"),
    "one row": ("\n".join(TEXT.split("\n")[:2]), None, "only one pose"),
    "empty": ("", None, "empty"),
    "workbook": (b"PK\x03\x04" + bytes(50), None, "workbook"),
    "object never seen": (columns(**dict.fromkeys(NAMES[9:], [""] * 12)), None, "not seen in any row"),
    "too many rows": (TEXT + "0\n" * 2_100_000, None, "more than 1,000,000 rows"),
    "too many columns": ("a," * 6000, 1, "more than 5000 columns"),
}


@pytest.mark.parametrize("variant", REFUSED)
def test_a_broken_file_is_refused_with_its_line_and_cause(read, variant):
    content, line, message = REFUSED[variant]
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert (refusal.value.file.name, refusal.value.line) == ("demo.csv", line)


def test_units_that_shrink_a_file_in_metres_are_refused(read):
    with pytest.raises(InputError, match="drop the option"):
        read(TEXT, units="mm")


@pytest.mark.parametrize("options", [{"units": "in"}, {"rate": 0}, {"rate": float("nan")}, {"encoding": "hex"}])
def test_a_bad_option_is_refused_by_its_flag(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


@pytest.mark.parametrize("blank", ["", "NaN", "0"])
def test_an_unseen_object_takes_the_nearest_seen_pose(read, blank):
    unseen = (0, 4, 5, 11)
    table = columns(
        **{name: [blank if i in unseen else v for i, v in enumerate(columns()[name])] for name in NAMES[9:]}
    )
    np.testing.assert_allclose(read(table).parts["lid"], VALUES[[1, 1, 2, 3, 3, 6, 6, 7, 8, 9, 10, 10], 9:], atol=2e-6)


def test_repeated_stamps_keep_the_motion_and_the_pauses(read):
    recording = read(columns(t=[0, 0, 0.2, 0.2, 0.4, 0.4, 30, 30.1, 30.2, 30.3, 30.4, 30.4]))
    np.testing.assert_allclose(recording.times, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 30, 30.1, 30.2, 30.3, 30.4, 30.5])
    np.testing.assert_allclose(recording.hand, VALUES[:, 1:8], atol=2e-6)


@pytest.mark.parametrize("rows", [1, 12])
@pytest.mark.parametrize("table", [columns(), columns(t=None)])
def test_a_scene_is_the_first_row_and_needs_no_time(read, table, rows):
    scene = read({name: values[:rows] for name, values in table.items()}, read_scene)
    np.testing.assert_allclose([*scene.hand.array, scene.gripper, *scene.parts["lid"].array], VALUES[0, 1:], atol=2e-6)


def test_random_damage_is_read_or_refused_but_never_crashes(read):
    random = np.random.default_rng(0)
    for _ in range(300):
        data = bytearray(TEXT.encode())
        for place in random.integers(len(data), size=3):
            data[place] = random.choice(list(b'\0\xff\n\t ",;.-#e9'))
        try:
            recording = read(bytes(data))
        except InputError:
            continue
        assert np.isfinite(recording.points).all()
        assert (np.diff(recording.times) > 0).all()

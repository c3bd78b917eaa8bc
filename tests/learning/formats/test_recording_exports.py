"""Tables as robots' makers and trackers write them."""

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.learning import ReadOptions, read_recording
from scipy.spatial.transform import Rotation
from scripted_tables import (
    HAND,
    LID,
    LID_PLACE,
    LID_TURNS,
    PATH,
    POSE,
    ROWS,
    SHARE,
    TIME,
    TIMES,
    TURNS,
    WIDTHS,
    assert_motion,
    named,
    write_csv,
)

MM, VECTORS, QUATERNIONS = PATH * 1000, TURNS.as_rotvec(), TURNS.as_quat()
W_FIRST = TURNS.as_quat()[:, [3, 0, 1, 2]]
AHEAD = np.roll(PATH, -2, axis=0)
CLOSED = (WIDTHS < 0.05).astype(float)


def euler(axes, degrees=False):
    return TURNS.as_euler(axes, degrees=degrees)


@pytest.fixture
def read(tmp_path):
    return lambda table, **options: read_recording(write_csv(tmp_path / "a.csv", TIME | table), ReadOptions(**options))


EVIDENT = {
    "UR's RTDE": named("target_TCP_pose_{}", AHEAD, VECTORS)
    | named("actual_TCP_pose_{}", PATH, VECTORS)
    | named("actual_TCP_speed_{}", PATH, PATH)
    | named("actual_q_{}", PATH, PATH),
    "UR's pendant": named("x y z rx ry rz", PATH, VECTORS, prefix="tcp_"),
    "named rotation vector": named("x y z rotvec_x rotvec_y rotvec_z", PATH, VECTORS),
    "KUKA's RSI": named("X_RIst Y_RIst Z_RIst A_RIst B_RIst C_RIst", MM, euler("ZYX", True))
    | named("X_RSol Y_RSol Z_RSol A_RSol B_RSol C_RSol", MM + 1, euler("ZYX", True)),
    "KUKA's variable": named("X Y Z A B C", MM, euler("ZYX", True), prefix="$POS_ACT."),
    "FANUC": named("X Y Z W P R", MM, euler("xyz", True)),
    "roll, pitch and yaw": named("x y z yaw pitch roll", PATH, euler("ZYX")),
    "units in headings": named("x_mm y_mm z_mm roll_deg pitch~(°) yaw~[deg]", MM, euler("xyz", True)),
    "EuRoC": named("p_RS_R_x~[m] p_RS_R_y~[m] p_RS_R_z~[m] q_RS_w~[] q_RS_x~[] q_RS_y~[] q_RS_z~[]", PATH, W_FIRST)
    | named("v_RS_R_x~[m~s^-1] v_RS_R_y~[m~s^-1] v_RS_R_z~[m~s^-1]", PATH),
    "rw": named("x y z rx ry rz rw", PATH, QUATERNIONS),
    "angles beside a quaternion": HAND | named("roll pitch yaw", PATH) | named("tcp_pose_{}", PATH, PATH),
    "a wrench": HAND | named("x y z rx ry rz", PATH, PATH, prefix="force_") | named("q{}", PATH, QUATERNIONS),
}


@pytest.mark.parametrize("export", EVIDENT)
def test_headings_that_show_the_convention_need_no_option(read, export):
    recording = read(EVIDENT[export])
    assert_motion(recording.hand)
    assert not recording.parts


WRAPPING = Rotation.from_euler("xyz", (3.0, 0.3, 1.2) + SHARE * (0.3, 0, 0))
IN_DOUBT = {
    "xArm": (named("x y z roll pitch yaw", MM, euler("xyz", True)), "--angles deg --units mm"),
    "rx as a vector": (named("x y z rx ry rz", PATH, VECTORS), "--rotation rotvec"),
    "rx as angles": (named("x y z rx ry rz", MM, euler("xyz", True)), "--rotation rpy --angles deg --units mm"),
    "rot_x": (named("x y z rot_x rot_y rot_z", PATH, euler("xyz")), "--rotation rpy"),
    "A, B, C": (named("X Y Z A B C", PATH, euler("ZYX", True)), "--rotation ZYX --angles deg"),
    "six numbers": (named("ee_pose[{}]", PATH, VECTORS), "--rotation rotvec"),
    "w last": (named("eef_pos_{}", PATH) | named("eef_quat_{}", QUATERNIONS), "--quaternion xyzw"),
    "w first": (named("x y z q1 q2 q3 q4", PATH, W_FIRST), "--quaternion wxyz"),
}


@pytest.mark.parametrize("export", IN_DOUBT)
def test_the_options_that_a_refusal_names_settle_it(read, export):
    table, flags = IN_DOUBT[export]
    with pytest.raises(InputError, match=flags):
        read(table)
    words = flags.replace("--", "").split()
    assert_motion(read(table, **dict(zip(words[::2], words[1::2]))).hand)


@pytest.mark.parametrize("axes", ["xyz", "XYZ", "zyx", "ZYX", "ZYZ", "zxz", "YXZ"])
def test_euler_angles_agree_with_scipy(read, axes):
    assert_motion(read(named("ee_pose_{}", PATH, euler(axes)), rotation=axes).hand)


def test_a_roll_that_wraps_round_is_not_taken_for_urs_vector(read):
    table = named("x y z rx ry rz", PATH, WRAPPING.as_euler("xyz"), prefix="tcp_")
    with pytest.raises(InputError, match="--rotation"):
        read(table)
    assert_motion(read(table, rotation="rpy").hand, turns=WRAPPING)


def test_a_part_with_angles_is_read_and_may_go_unseen(read):
    values = np.column_stack([LID_PLACE, LID_TURNS.as_euler("xyz")])
    values[3], values[7] = np.nan, 0
    recording = read(HAND | named("x y z roll pitch yaw", values, prefix="lid."))
    assert_motion(recording.parts["lid"], LID_PLACE, LID_TURNS)


def test_a_part_that_lacks_an_angle_is_named_in_a_warning(read):
    recording = read(HAND | named("x y z roll pitch", LID_PLACE, TIMES, TIMES, prefix="lid."))
    assert "'lid' is left out" in recording.sources.warnings[0]


def test_a_header_that_only_counts_the_columns_is_no_row(tmp_path):
    file = write_csv(tmp_path / "a.csv", named("{}", TIMES, PATH, euler("xyz")))
    assert_motion(read_recording(file, ReadOptions(columns=["t,x,y,z,roll,pitch,yaw"])).hand)


def test_a_marker_is_not_the_hand_while_the_hand_is_in_columns_that_were_not_read(read):
    marker = named(POSE, LID_PLACE, LID_TURNS.as_quat(), prefix="marker_")
    with pytest.raises(InputError, match=r"may be in tcp.*--hand marker"):
        read(marker | named("x y z", PATH, prefix="tcp_"))
    table = marker | named("robot_state_{}", PATH, VECTORS)
    with pytest.raises(InputError, match="may be in robot_state"):
        read(table)
    recording = read(table, columns=["robot_state=x,y,z,rx,ry,rz"], rotation="rotvec")
    assert_motion(recording.hand)
    assert list(recording.parts) == ["marker"]


@pytest.mark.parametrize("prefix", ["goal_", "target_pos_", "cmd_", "setpoint.", "action_"])
def test_a_setpoint_is_no_part_unless_it_is_asked_for(read, prefix):
    table = HAND | LID | named(POSE, AHEAD, QUATERNIONS, prefix=prefix)
    if prefix == "target_pos_":
        table = {name.replace("pos_q", "q"): values for name, values in table.items()}
    recording = read(table)
    assert list(recording.parts) == ["lid"]
    assert list(recording.sources.left_out.values()) == ["a commanded pose"]
    name = prefix.replace(".", "_").partition("_")[0]
    assert list(read(table, parts=[name]).parts) == [name]


def test_a_target_that_rests_is_a_part(read):
    recording = read(HAND | named(POSE, LID_PLACE, LID_TURNS.as_quat(), prefix="target_"))
    assert_motion(recording.parts["target"], LID_PLACE, LID_TURNS)
    assert "--parts" in recording.sources.warnings[0]


def test_every_column_is_accounted_for(read):
    extra = named("cup_x cup_y cup_z", PATH) | named("force{}", PATH) | {"gripper": WIDTHS}
    sources = read(HAND | LID | extra).sources
    assert (sources.time, sources.hand, sources.gripper) == ("t, in s", "x to qw, in m, with a quaternion", "gripper")
    assert sources.parts["lid"].startswith("lid.x to lid.qw")
    assert sources.left_out == {
        "cup_x to cup_z": "a position with no whole orientation",
        "force[3 columns]": "not used",
    }


HALF = WIDTHS / 2
GRIPPERS = {
    "two joints": (named("fr3_finger_joint1 fr3_finger_joint2", HALF + 0.001, HALF - 0.001), {}),
    "one joint": ({"panda_finger_joint1": HALF, "panda_finger_joint1_velocity": HALF * 9}, {}),
    "left and right": (named("left_finger_mm right_finger_mm", HALF * 1000, HALF * 1000), {}),
    "one counts backwards": (named("robot0_gripper_qpos_{}", HALF, -HALF), {}),
    "commanded too": ({"cmd_gripper": WIDTHS * 0, "franka_gripper_width": WIDTHS}, {}),
    "named": ({"aux3": WIDTHS}, {"gripper": "aux3"}),
    "two named": ({"d1": HALF, "d2": HALF}, {"gripper": "d1,d2"}),
    "counts": ({"gripper": 255 * (1 - WIDTHS / 0.085)}, {"gripper_range": (0, 255), "gripper_stroke": 0.085}),
}


@pytest.mark.parametrize("form", GRIPPERS)
def test_a_gripper_becomes_a_width(read, form):
    table, options = GRIPPERS[form]
    np.testing.assert_allclose(read(HAND | table, **options).gripper, WIDTHS, atol=1e-9)


def test_a_gripper_for_which_1_is_closed_needs_its_range_or_a_heading_that_says_so(read):
    assert "--gripper-range=0,1 if 1 is closed" in read(HAND | {"gripper": CLOSED}).sources.warnings[0]
    for recording in (read(HAND | {"gripper": CLOSED}, gripper_range=(0, 1)), read(HAND | {"gripper_closed": CLOSED})):
        np.testing.assert_allclose(recording.gripper, 0.08 * (1 - CLOSED))
    with pytest.raises(InputError, match="255, far outside 0 to 1"):
        read(HAND | {"gripper": 255 * CLOSED}, gripper_range=(0, 1))


def test_a_range_that_is_applied_to_metres_gets_a_warning(read):
    assert "drop --gripper-range" in read(HAND | {"gripper": WIDTHS}, gripper_range=(0, 1)).sources.warnings[0]


def test_a_gripper_that_starts_at_1_is_read_as_it_stands_with_a_warning(read):
    recording = read(HAND | {"gripper": 1 - CLOSED})
    np.testing.assert_allclose(recording.gripper, 1 - CLOSED)
    assert "--gripper-range" in recording.sources.warnings[0]


def test_the_gripper_is_that_of_the_chosen_arm(read):
    arms = named(POSE, PATH, QUATERNIONS, prefix="left_ee_") | named(POSE, AHEAD, QUATERNIONS, prefix="right_ee_")
    table = arms | {"left_gripper": WIDTHS, "right_gripper": HALF}
    np.testing.assert_allclose(read(table, hand="right_ee").gripper, HALF)
    np.testing.assert_allclose(read(table, hand="left_ee").gripper, WIDTHS)


def test_a_column_that_may_be_the_gripper_is_named_in_a_warning(read):
    recording = read(HAND | {"jaw_angle": CLOSED})
    assert recording.gripper is None
    assert "--gripper jaw_angle" in recording.sources.warnings[0]


def test_rows_a_second_or_two_apart_keep_their_times(read):
    times = np.cumsum(np.resize([1, 1, 2], ROWS))
    with pytest.raises(InputError, match="--time-unit s"):
        read(HAND | {"t": 300 + times})
    np.testing.assert_allclose(read(HAND | {"t": 300 + times}, time_unit="s").times, times - 1)


@pytest.mark.parametrize(("header", "delimiter"), [(False, " "), (False, ","), (True, ";")])
def test_columns_with_no_names_or_foreign_ones_are_named_by_option(tmp_path, header, delimiter):
    table = named("Zeit Nr Ort1 Ort2 Ort3 Lage1 Lage2 Lage3 Lage4", TIMES, TIMES, PATH, QUATERNIONS)
    file = write_csv(tmp_path / "a.csv", table, header=header, delimiter=delimiter)
    with pytest.raises(InputError, match="--columns"):
        read_recording(file)
    with pytest.raises(InputError, match="gives 8 names and the file has 9"):
        read_recording(file, ReadOptions(columns=["t,x,y,z,qx,qy,qz,qw"]))
    assert_motion(read_recording(file, ReadOptions(columns=["t,_,x,y,z,qx,qy,qz,qw"])).hand)
    if header:
        assert_motion(read_recording(file, ReadOptions(columns=["Zeit=t", "Ort=x,y,z", "Lage=qx,qy,qz,qw"])).hand)


@pytest.mark.parametrize(
    "options",
    [
        {"time_unit": "h"},
        {"rotation": "xxy"},
        {"rotation": "xYz"},
        {"gripper_range": (1, 1)},
        {"gripper_stroke": 85},
        {"episodes": "1-"},
        {"gripper": "nothing"},
        {"parts": ["cup"]},
        {"columns": ["nothing=t"]},
    ],
)
def test_a_bad_option_is_refused_by_its_flag(read, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(HAND | LID, **options)

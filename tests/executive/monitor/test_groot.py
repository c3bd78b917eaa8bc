import struct

import pytest
import zmq
from cellwright.executive.run.checks import load_checked
from monitor_kit import PATIENCE, cycle, eventually, free_port, run, transition

btview = pytest.importorskip("btview.client", reason="needs `pip install btview`")


@pytest.fixture
def groot(monitor):
    blueprint, port = load_checked("ebike")[1], free_port()
    watched = monitor(groot_port=port)
    watched.tick(run(blueprint.describe(), groot_xml=blueprint.groot_xml()), cycle(1))
    with zmq.Context() as context, context.socket(zmq.REQ) as raw:
        raw.rcvtimeo, raw.linger = 1000 * PATIENCE, 0
        raw.connect(f"tcp://127.0.0.1:{port}")

        def ask(*frames):
            raw.send_multipart(frames)
            return raw.recv_multipart()

        eventually(lambda: ask(header("T"))[0] != b"error")
        client = btview.Groot2Client("127.0.0.1", port, 1000 * PATIENCE)
        yield watched, client, ask, blueprint
        client.close()


def header(kind):
    return struct.pack("<BBI", 2, ord(kind), 7)


def test_btview_follows_one_tree_from_cycle_to_cycle(groot):
    watched, client, ask, blueprint = groot
    assert client.fetch_tree_xml() == blueprint.groot_xml()
    assert set(client.poll().statuses) == {spec.uid for spec in blueprint.walk()}
    identity = client.tree_uuid
    watched.tick(transition(2, "success"), transition(3, "failure"), transition(3, "idle"))
    watched.tick(cycle(2), transition(1, "running"))
    eventually(lambda: client.poll().statuses[1].status.name == "RUNNING")
    assert list(struct.iter_unpack("<HB", ask(header("S"))[1]))[:4] == [(1, 1), (2, 2), (3, 13), (4, 0)]
    assert client.tree_uuid == identity
    watched.tick(transition(4, "skipped"), transition(5, "skipped"), transition(5, "idle"))
    eventually(lambda: client.poll().statuses[4].status.name == "SKIPPED")
    eventually(lambda: list(struct.iter_unpack("<HB", ask(header("S"))[1]))[3:5] == [(4, 4), (5, 14)])


def test_btview_gets_the_blackboards_that_it_names(groot):
    watched, client, ask, _ = groot
    watched.tick(("blackboard", {"Cycle": {"plan": "grasp"}, "other": {"x": "1"}}))
    eventually(lambda: ask(header("B"), b"Cycle")[1] != b"\xc0")
    assert client.fetch_blackboard(["Cycle", "absent"]) == {"Cycle": {"plan": "grasp"}}
    assert ask(header("B"), b"absent")[1] == b"\xc0"


def test_hooks_and_nonsense_get_an_error_and_the_server_goes_on(groot):
    _, _, ask, _ = groot
    assert b"read-only" in ask(header("I"), b'{"uid": 1, "desired_status": "FAILURE"}')[1]
    assert ask(b"") == ask(b"\x01S\0\0\0\0") == [b"error", b"wrong request header"]
    assert ask(header("S"))[0][:6] == header("S")

"""A client of the driver that speaks plain msgpack, as docs/protocol.md describes."""

import msgpack
import numpy as np
import zmq


class Peer:
    def __init__(self, address, role="command", **hello):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 30_000
        self.socket.connect(address)
        self.send("hello", role=role, **hello)
        self.greeting, self.seq = self.receive(), 0

    def send(self, type, **fields):
        self.socket.send(msgpack.packb({"v": 1, "type": type, **fields}))

    def receive(self):
        return msgpack.unpackb(self.socket.recv())

    def step(self, count=1):
        self.heard = []
        for _ in range(count):
            self.send("step")
            while (message := self.receive())["type"] != "state":
                self.heard.append(message)
            self.state = message
        return self.state

    @property
    def reasons(self):
        return [message["reason"] for message in self.heard if message["type"] == "rejected"]

    def reference(self, shift=(0, 0, 0), **changes):
        self.seq += 1
        pose = [*(np.array(self.state["setpoint"][:3]) + shift).tolist(), *self.state["setpoint"][3:]]
        return {
            "v": 1,
            "type": "reference",
            "seq": self.seq,
            "time": self.state["time"],
            "pose": pose,
            "twist": [0.0] * 6,
        } | changes

    def glide(self, velocity, steps):
        for n in range(1, steps + 1):
            now = np.array(velocity) * min(1, n / 8)
            self.send(**self.reference(now * 0.02, twist=[*now.tolist(), 0, 0, 0]))
            self.step()

    def peaks(self):
        self.send("report")
        return self.receive()["peaks"]

    def close(self):
        self.send("bye")
        self.socket.close(linger=1000)

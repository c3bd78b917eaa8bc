"""A client written from docs/protocol.md alone, with nothing of Cellwright's. It needs a driver in lock-step."""

import json
import math
from pathlib import Path

import msgpack
import zmq

PERIOD = 0.02


class Client:
    def __init__(self, address, key_file=None):
        self.frames = []  # every frame that the driver sent, as it came
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 120_000
        if key_file:
            keys = json.loads(Path(key_file).read_text())
            self.socket.curve_publickey = keys["public"].encode()
            self.socket.curve_secretkey = keys["secret"].encode()
            self.socket.curve_serverkey = keys["peer"].encode()
        self.socket.connect(address)
        self.seq = 0
        self.send("hello", role="command")
        self.welcome = self.wait_for("welcome")

    def close(self):
        self.send("bye")
        self.socket.close()

    def send(self, kind, **fields):
        self.socket.send(msgpack.packb({"v": 1, "type": kind, **fields}))

    def wait_for(self, kind):
        while True:
            (frame,) = self.socket.recv_multipart()
            self.frames.append(frame)
            message = msgpack.unpackb(frame)
            if message["type"] == kind:
                return message
            if message["type"] == "rejected":
                raise RuntimeError(f"{message['request']} was rejected: {message['reason']}")

    def heard(self, kind):
        return [message for message in map(msgpack.unpackb, self.frames) if message["type"] == kind]

    def step(self, count=1):
        for _ in range(count):
            self.send("step")
            state = self.wait_for("state")
        return state

    def lift(self, height, steps=50):
        """Streams a smooth rise of the hand, and waits for as long again. Gives the states before and after."""
        first = state = self.step()
        x, y, z, *orientation = first["setpoint"]
        for step in range(1, steps + 1):
            phase = math.pi * step / steps
            pose = [x, y, z + height * (1 - math.cos(phase)) / 2, *orientation]
            twist = [0, 0, height * math.pi * math.sin(phase) / (2 * steps * PERIOD), 0, 0, 0]
            self.seq += 1
            self.send("reference", seq=self.seq, time=state["time"], pose=pose, twist=twist)
            state = self.step()
        return first, self.step(steps)

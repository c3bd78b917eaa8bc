import time

import msgpack
import zmq


def publish(address, detect):
    """`detect` yields (part, pose, attributes) as the camera finds them."""
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        # Off loopback, set curve_publickey, curve_secretkey and curve_serverkey to client.key's public, secret and peer.
        socket.connect(address)
        socket.send(msgpack.packb({"v": 1, "type": "hello", "role": "camera"}))
        for part, pose, attributes in detect():
            seen = {"part": part, "pose": pose, "time": time.monotonic(), "attributes": attributes}
            socket.send(msgpack.packb({"v": 1, "type": "observation", **seen}))
            while socket.poll(0):
                if (reply := msgpack.unpackb(socket.recv()))["type"] == "rejected":
                    print(reply["reason"])
                    socket.send(msgpack.packb({"v": 1, "type": "hello", "role": "camera"}))  # after a restart

"""The monitor process. Its one argument is the descriptor of the socket to the executive."""

import socket
import sys

import msgpack

from .options import MonitorOptions
from .terminal import Terminal


def main() -> None:
    with socket.socket(fileno=int(sys.argv[1])) as executive:
        unpacker, terminal = msgpack.Unpacker(), None
        while data := executive.recv(1 << 16):
            unpacker.feed(data)
            for message in unpacker:
                if terminal is None:
                    terminal = Terminal(MonitorOptions(**message).live_terminal)
                    executive.sendall(b"ready\n")
                    continue
                time, events = message
                for topic, event in events:
                    terminal.hear(time, topic, event)
        if terminal:
            terminal.close()


if __name__ == "__main__":
    main()

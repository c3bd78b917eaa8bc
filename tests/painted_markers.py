"""Pictures of markers that owe nothing to the simulator, and a network camera that shows them."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
from cellwright.drivers.vision.lens import Lens
from cellwright.geometry.pose import Pose

LENS = Lens(resolution=(640, 480), focal_length=(800.0, 800.0), centre=(322.0, 236.0))
ABOVE = Pose.pointing((0.8, 0, 0.6), (-0.3, 0, -0.38), (0, 0, -1))  # looks at (0.5, 0, 0.22)
FINE, TEXELS = 4, 24


def paint(stuck, camera=ABOVE, dictionary="4x4_50", lens=LENS):
    """The light, for pairs of a marker and the pose of its part. Only those that face the camera show."""
    codes = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{dictionary.upper()}"))
    size, cells = tuple(FINE * side for side in lens.resolution), codes.markerSize + 2
    canvas = np.full(size[::-1], 90, np.uint8)
    for marker, part in stuck:
        face = (part @ marker.pose).seen_from(camera)
        if face.rotation[:, 2] @ face.position < 0:
            paper = np.pad(codes.generateImageMarker(marker.id, TEXELS * cells), TEXELS, constant_values=255)
            corners = np.array([(-1, 1, 0), (1, 1, 0), (1, -1, 0), (-1, -1, 0)]) * marker.size * (1 + 2 / cells) / 2
            pixels = cv2.projectPoints(corners, cv2.Rodrigues(face.rotation)[0], face.position, lens.matrix, None)[0]
            edges = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * len(paper) - 0.5
            warp = cv2.getPerspectiveTransform(edges, np.float32(FINE * (pixels.reshape(4, 2) + 0.5) - 0.5))
            shades = (15 + 0.75 * paper).astype(np.uint8)
            cv2.warpPerspective(shades, warp, size, canvas, cv2.INTER_LINEAR, cv2.BORDER_TRANSPARENT)
    return cv2.GaussianBlur(cv2.resize(np.float32(canvas), lens.resolution, interpolation=cv2.INTER_AREA), (0, 0), 0.8)


def expose(light, seed=0, noise=2.0):
    levels = 255 * (light / 255) ** 0.5 + np.random.default_rng(seed).normal(0, noise, light.shape)
    return np.clip(levels, 0, 255).astype(np.uint8)


def camera_table(camera=ABOVE, lens=LENS):
    """For the end of a product.toml."""
    return (
        f"[camera]\nposition = {camera.position.tolist()}\nquaternion = {camera.quaternion.tolist()}\n"
        f"lens = {{ resolution = {list(lens.resolution)}, focal_length = {list(lens.focal_length)}, "
        f"centre = {list(lens.centre)} }}\n"
    )


class _Stream(BaseHTTPRequestHandler):
    def do_GET(self):
        server, number = self.server, 0
        self.send_response(503 if server.state == "unplugged" else 200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=picture")
        self.end_headers()
        while server.state != "unplugged":
            number += server.state != "frozen"
            jpeg = cv2.imencode(".jpg", expose(server.light * (server.state != "dark"), number))[1].tobytes()
            self.wfile.write(b"--picture\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg))
            self.wfile.write(jpeg + b"\r\n")
            time.sleep(0.05)

    def log_message(self, *_):
        pass


@contextmanager
def network_camera(light):
    """Set its `state` to working, frozen, dark or unplugged. It has an `address`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Stream) as server:
        server.light, server.state, server.handle_error = light, "working", lambda *_: None
        server.address = f"http://127.0.0.1:{server.server_port}/video"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.state = "unplugged"
            server.shutdown()

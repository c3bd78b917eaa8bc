"""Markers and calibration: cycles, calibration from a wrong guess, real photographs, and frames a second.

python benchmarks/markers.py cycles --seed 7001
python benchmarks/markers.py calibration --seed 7002
CELLWRIGHT_OPENCV_DOC=/usr/share/doc/opencv-doc python benchmarks/markers.py photographs
python benchmarks/markers.py speed
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cellwright.drivers.sim.camera import aimed, beside_the_palm
from cellwright.drivers.sim.marker_camera import webcam
from cellwright.drivers.sim.renderer import Renderer, add_camera
from cellwright.drivers.sim.stickers import add_paper, sticker_name
from cellwright.drivers.vision.finder import Finder
from cellwright.drivers.vision.health import CheckedSource
from cellwright.drivers.vision.intrinsics_file import read_intrinsics
from cellwright.drivers.vision.lens import Lens
from cellwright.drivers.vision.lens_fit import placed
from cellwright.drivers.vision.locator import Locator
from cellwright.drivers.vision.opencv import cv2
from cellwright.drivers.vision.preview import preview_of
from cellwright.drivers.vision.sources import open_source
from cellwright.executive.product.folder import Product, load_product
from cellwright.executive.product.world import build_world
from cellwright.geometry.pose import Pose
from cellwright.geometry.robots.franka import PANDA

NOISE = 2.0  # grey levels, as `cellwright run` has it
PLACES = 100
# From beyond where the starter's skills were taught to beyond its tray.
AREA = (0.43, -0.15), (0.57, 0.19)


def cellwright(*arguments: Any) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", "cellwright.executive.cli", *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    return json.loads(printed) if "--json" in arguments else {}


def tell_cycles(product: str | Path, seed: int, count: int, *more: Any) -> None:
    summary = cellwright(
        "run", product, "--camera", "markers", "--fast", "--cycles", count, "--seed", seed, *more, "--json"
    )
    cycles = summary["cycles"]
    claimed = [cycle for cycle in cycles if cycle["status"] == "success"]
    good = [cycle for cycle in claimed if cycle["verified"]]
    mean = np.mean([cycle["seconds"] for cycle in good or cycles])
    print(
        f"  {len(good)} of {len(cycles)} cycles verified, {len(claimed) - len(good)} false successes, {mean:.1f} s each"
    )
    for cycle in cycles:
        if cycle not in good:
            print(f"    {cycle['disturbance']}: {cycle['reason']}; {cycle['verdict']}")


class Studio:
    """A product's cell through a lens, with its arm out of the way."""

    def __init__(self, product: Product, lens: Lens) -> None:
        settings, self.world, self.lens = product.settings, build_world(product, fed=True), lens
        self.world.reach(replace(settings.home.pose(), x=0.3, y=-0.4, z=0.6))
        bodies = {part: part for part in self.world.parts} | self.world.spares
        paper = partial(add_paper, bodies=bodies, markers=settings.markers, dictionary=settings.camera.dictionary)
        self._renderer = Renderer(self.world.model_with(lambda spec: (add_camera(spec), paper(spec))), lens)
        self._stickers = {sticker_name(body, each) for body, part in bodies.items() for each in settings.markers[part]}

    def picture(self, camera: Pose, seed: int) -> Any:
        self._renderer.arrange(self.world.data.qpos, self._stickers)
        return self._renderer.picture(camera, NOISE, seed)


def tell_errors(product: Product, studio: Studio, truth: Pose, believed: Pose, seed: int) -> None:
    """In single pictures of the block, all over the working area. Only those with the whole block count."""
    settings, rng, errors, number = product.settings, np.random.default_rng(seed), [], 0
    while number < PLACES:
        block = Pose.from_euler((*rng.uniform(*AREA), 0.225), (0, 0, rng.uniform(-math.pi, math.pi)))
        studio.world.lay("block", block)
        hand = replace(settings.home.pose(), x=block.x, y=block.y).moved(rng.uniform((-0.05, -0.1, 0), (0.05, 0, 0.2)))
        real, camera = (hand @ pose if settings.camera.on_hand else pose for pose in (truth, believed))
        corners = np.vstack([placed(marker.corners, block.seen_from(real)) for marker in settings.markers["block"]])
        if (np.abs(studio.lens.project(corners) / studio.lens.resolution - 0.5) > 0.49).any():
            continue
        number += 1
        locator = Locator(settings.markers, settings.camera.dictionary, settings.camera.likely_lens())
        found = locator.locate(studio.picture(real, number), 0.0, camera.rotation[2]).detections
        errors += [1000 * (camera @ Pose(*seen.pose)).distance_to(block) for seen in found]
    spread = "median {:.2f} mm, at worst {:.2f} mm".format(*np.percentile(errors, (50, 100))) if errors else ""
    print(f"  found at {len(errors)} of {PLACES} places: {spread}")


def calibration(seed: int, cycles: int) -> None:
    """The camera is 2 to 5 cm and 3° to 5° from the guess, and its focal length 10 to 20% off."""
    for on_hand in (False, True):
        rng, home = np.random.default_rng([seed, on_hand]), load_product("starter").settings.home.pose()
        guess = beside_the_palm(PANDA.hand) if on_hand else aimed((0.9, 0.0, 0.8), home)
        shift, turn = (way / np.linalg.norm(way) for way in rng.normal(size=(2, 3)))
        shift[0] = abs(shift[0])  # not into the palm
        truth = guess.moved(shift * (0.02 if on_hand else 0.05), turn * math.radians(rng.uniform(3, 5)))
        length = webcam().focal_length[0] * (1 + rng.choice((-1, 1)) * rng.uniform(0.1, 0.2))
        centre, distortion = (
            rng.normal((640, 360), 12).tolist(),
            rng.normal((-0.15, 0.06, 0, 0), (0.04, 0.02, 1e-3, 1e-3)),
        )
        lens = Lens(
            resolution=(1280, 720), focal_length=(length, length), centre=centre, distortion=distortion.tolist()
        )
        with tempfile.TemporaryDirectory() as scratch:
            cellwright("new", folder := Path(scratch, "product"))
            with (folder / "product.toml").open("a") as file:
                for table, pose in (
                    (f"[camera]\non_hand = {str(on_hand).lower()}", guess),
                    ("[simulation.true_camera]", truth),
                ):
                    file.write(
                        f"{table}\nposition = {pose.position.tolist()}\nquaternion = {pose.quaternion.tolist()}\n"
                    )
                file.write(
                    f"[simulation.true_camera.lens]\nresolution = [1280, 720]\nfocal_length = [{length}, {length}]\n"
                )
                file.write(f"centre = {centre}\ndistortion = {lens.distortion}\n")
            print(f"{'On the hand' if on_hand else 'Fixed'}, before calibrating:")
            tell_errors(product := load_product(folder), studio := Studio(product, lens), truth, guess, seed)
            result, product = cellwright("calibrate", folder, "--json"), load_product(folder)
            found = product.settings.camera.pose()
            print(f"After {result['views']} views, with {result['error_mm']:.2f} mm in those that were held out:")
            off = f"{1000 * found.distance_to(truth):.2f} mm and {math.degrees(found.angle_to(truth)):.3f}°"
            zoom = result["lens"]["focal_length"][0] / length - 1
            print(f"  the camera is off by {off}, and the focal length by {zoom:.3%}")
            tell_errors(product, studio, truth, found, seed)
            tell_cycles(folder, seed, cycles)


def photographs() -> None:
    doc = Path(os.environ.get("CELLWRIGHT_OPENCV_DOC") or sys.exit("Set CELLWRIGHT_OPENCV_DOC to opencv-doc's folder."))
    with tempfile.TemporaryDirectory() as scratch:
        cellwright("new", folder := Path(scratch, "product"))
        for file in doc.glob("examples/data/left??.jpg"):
            Path(scratch, file.name).symlink_to(file.resolve())
        result = cellwright("calibrate", folder, "--source", scratch, "--chessboard", "9x6", "--json")
    found = result["lens"]["focal_length"][0]
    published = read_intrinsics(doc / "examples/data/left_intrinsics.yml", None).focal_length[0]
    print(f"Focal length {found:.1f} pixels, published {published:.1f}: {found / published - 1:+.2%}")
    print(
        f"  {result['views']} views, and {result['error_px']:.2f} pixels in the {result['held_out']} that were held out"
    )
    for name, count in (("singlemarkersoriginal.jpg", 6), ("choriginal.jpg", 17)):
        outlines = Finder("6x6_250").find(cv2.imread(str(doc / "opencv4/html" / name), cv2.IMREAD_GRAYSCALE))
        print(f"{name}: {len({outline.id for outline in outlines})} of {count} markers")


def speed() -> None:
    """From an MJPEG video, as a webcam sends it: decoding, checks, poses, and a preview of every 15th picture.

    It counts the processor's time, so that other work on the machine does not.
    """
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    product, lens, rng = load_product("starter"), webcam(), np.random.default_rng(0)
    crowded = replace(product.simulation(), counts={"block": (12, 12)})
    studio = Studio(replace(product, settings=replace(product.settings, simulation=crowded)), lens)
    camera = aimed((0.9, 0.0, 0.8), product.settings.home.pose())
    for count in (1, 6, 12):
        for number in range(count):
            place = (0.45 + 0.09 * (number % 3), -0.22 + 0.09 * (number // 3), 0.22)
            studio.world.lay(f"block#{number + 1}", Pose.from_euler(place, (0, 0, rng.uniform(-3, 3))))
        with tempfile.NamedTemporaryFile(suffix=".avi") as file:
            video = cv2.VideoWriter(file.name, cv2.VideoWriter.fourcc(*"MJPG"), 30, lens.resolution)
            for number in range(150):
                video.write(cv2.cvtColor(studio.picture(camera, number), cv2.COLOR_GRAY2BGR))
            video.release()
            source = CheckedSource(open_source(file.name, lens.resolution, paced=False))
            locator, began, counts = Locator(product.settings.markers, "4x4_50", lens), time.process_time(), []
            for number in range(150):
                shot = source.next_shot(0)
                findings = locator.locate(shot.image, shot.time, camera.rotation[2])
                counts.append((len(findings.detections), len(findings.used)))
                if number % 15 == 0:
                    preview_of(shot.image, findings)
            rate, (parts, markers) = 150 / (time.process_time() - began), np.mean(counts, axis=0)
            print(
                f"{count} blocks, {parts:.1f} found by {markers:.1f} markers: {rate:.0f} frames a second at 1280 x 720"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("cycles", "calibration", "photographs", "speed"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cycles", type=int, help="100; or 10 after each calibration")
    parser.add_argument("--disturb", type=float, default=0.0)
    given = parser.parse_args()
    {
        "cycles": lambda: tell_cycles("starter", given.seed, given.cycles or 100, "--disturb", given.disturb),
        "calibration": lambda: calibration(given.seed, given.cycles or 10),
        "photographs": photographs,
        "speed": speed,
    }[given.what]()

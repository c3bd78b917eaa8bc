"""What is believed of the parts between frames. Not seen is not gone."""

import itertools
import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...drivers.protocol import OLDEST_FRAME, CameraSetup, Detection, State
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import WORLD, kind_of, numbered
from ...geometry.sight.rays import BEHIND_ARM, COVERED, VISIBLE
from ...learning.model import SkillModel
from ..product.settings import Settings
from ..skills.taught import TaughtPlaces, grid
from .camera import Sighting
from .choice import Choice
from .estimation import FIRST_NOISE
from .instances import Instances
from .matching import NEW, match
from .presumption import places_under
from .sight import CLEAR, Sight, Stance
from .track import LOST_FRAMES, Belief, BeliefState, Track

GATE = 0.02  # m beyond the camera's noise that a part may move from one frame to the next and still be followed
HELD_GATE = 0.03  # m more for a part in the hand, where an error in the frame's age shifts it
TWIN = 0.004  # m; detections this near to each other are of one part
SLOW_HAND = 0.03  # m/s below which a held part is measured
GLIMPSE = 0.15  # of a part; with less in sight, one frame without it is no surprise
GOAL_MARGIN = 1.3  # times a goal's size, so that noise does not take a finished part for a stray one
FIRST_FRAMES = 3  # of a cycle, which show what was there from the start
WRIST_NEAREST, WRIST_USUAL = 0.25, 0.4  # m; a wrist camera's noise is taken to grow with distance from the first on
MOST_TRACKS = 200  # of a part
ROLL_SPACING = 0.02  # m between the places where a fallen part may be


def _excuse(shares: list[float]) -> BeliefState:
    return "hidden" if shares[VISIBLE] + shares[BEHIND_ARM] >= CLEAR else "covered"


class Beliefs:
    """Every part that the camera has found is a track. For each name, `choices` has the one that the cycle works on."""

    def __init__(
        self, settings: Settings, models: Sequence[SkillModel], setup: CameraSetup, sight: Sight, state: State
    ) -> None:
        self._settings, self._setup, self.sight = settings, setup, sight
        self._symmetries, self._noise = settings.symmetries, np.array(FIRST_NOISE)
        self._states = deque([state], maxlen=round(OLDEST_FRAME / STREAM_PERIOD) + 1)
        self.tracks: dict[str, list[Track]] = {part: [] for part in settings.parts}
        self.choices: dict[str, Choice] = {}
        for name, part in settings.parts.items():
            where = TaughtPlaces(name, models), part.look_in, partial(self._in_goal, name)
            least = 0 if part.count == "any" else part.count
            self.choices[name] = Choice(*where) if least == 1 else Instances(*where, least)
        self.restart()

    def restart(self, *, inherited: bool = False) -> None:
        """Forget the parts, for a new cycle. Frames that were captured until now are of the last one.

        An `inherited` cell may hold the work of an earlier run.
        """
        self._began, self.frames, self._inherited = self.now, 0, inherited
        self._first_frames: list[tuple[Stance, list[Detection]]] = []
        self.in_flux: str | None = None  # the part that the fingers are letting go of
        for part, choice in self.choices.items():
            self.tracks[part].clear()
            choice.restart()

    @property
    def now(self) -> float:
        return self._states[-1].time

    def of(self, part: str) -> Belief | None:
        return track.belief(self.now) if (track := self.track_of(part)) else None

    def track_of(self, part: str) -> Track | None:
        return self.choices[kind_of(part)].track_of(part)

    def identity_of(self, part: str) -> int:
        return self.choices[kind_of(part)].identity_of(part)

    def instances(self, name: str) -> Instances | None:
        """If the name is that of a kind of which there may be several."""
        return choice if isinstance(choice := self.choices.get(name), Instances) else None

    def names(self, kind: str) -> list[str]:
        """Of its parts that have been found, or just its own."""
        return instances.found if (instances := self.instances(kind)) else [kind]

    def every_track(self) -> Iterator[Track]:
        return (track for tracks in self.tracks.values() for track in tracks)

    def obstacles(self) -> list[Track]:
        """The tracks that may hide another."""
        return [track for track in self.every_track() if track.confirmed and track.state != "lost" and track.missed < 2]

    def add_track(self, part: str, time: float, point: Array) -> Track:
        self.tracks[part].append(track := Track(part, self._symmetries[part], self._noise, time, point))
        self._judge_anew()
        return track

    def _judge_anew(self) -> None:
        for choice in self.choices.values():
            choice.judge_anew()

    def update(self, state: State, sightings: Iterable[Sighting]) -> None:
        self._states.append(state)
        for sighting in sightings:
            if sighting.time >= self._began:
                self._absorb(sighting)

    def _absorb(self, sighting: Sighting) -> None:
        time, states = sighting.time, self._states
        then = states[min(bisect_left(states, time - STREAM_PERIOD / 2, key=lambda s: s.time), len(states) - 1)]
        stance, by_part = Stance(np.array(then.q), then.gripper), {part: list[Detection]() for part in self.tracks}
        for detection in sighting.detections:
            by_part.get(detection.part, []).append(detection)
        if sighting.grace < math.inf:
            self.frames += 1
        if self.frames <= FIRST_FRAMES:
            self._first_frames.append((stance, sighting.detections))
        for part, detections in by_part.items():
            tracks, choice = self.tracks[part], self.choices[part]
            # A frame from before the hand took or left a part shows a cell that is no more.
            if part == self.in_flux or (choice.track and time <= choice.track.changed_at):
                continue
            if detections:
                self._follow(part, detections, time, then)
            if unseen := [t for t in tracks if t.state != "held" and t.seen_at < time - sighting.grace]:
                self._explain(unseen, time, stance)
            if sighting.grace < math.inf and choice.searching:
                shares = self.sight.of_places(stance, [part] * len(choice.places), choice.places)
                choice.check_places(time, shares[:, VISIBLE] >= CLEAR, tracks)
            choice.update(time, tracks, self._arrived)
            if self._inherited and not tracks and choice.searched and not self.instances(part):
                self._presume(part, stance)
            if unseen or len(tracks) > MOST_TRACKS:
                self._prune(part)

    def _follow(self, part: str, detections: list[Detection], time: float, then: State) -> None:
        tracks, hand, gate = self.tracks[part], np.array(then.pose), GATE + 5 * self._noise[0]
        points = np.array([(*detection.pose, 0.0) for detection in detections])
        anchors = np.array([t.in_hand_at(hand) if t.state == "held" else t.anchor for t in tracks]).reshape(-1, 8)
        gates = np.array([gate + (HELD_GATE if track.state == "held" else track.spread) for track in tracks])
        scales = [1.0] * len(points)
        if self._setup.on_hand:
            distances = np.linalg.norm(points[:, :3] - self.sight.camera_pose(hand)[:3], axis=1)
            scales = (np.maximum(distances, WRIST_NEAREST) / WRIST_USUAL).tolist()
        rows = match(anchors, gates, points, TWIN + 2 * self._noise[0]).tolist()
        for row, point, detection, scale in zip(rows, points, detections, scales):
            if row < NEW:
                continue
            track = self.add_track(part, time, point) if row == NEW else tracks[row]
            if track.state != "held":
                track.see(time, point, detection.attributes, scale)
                if track.detections == LOST_FRAMES and track is self.choices[part].track:
                    self.sight.test_drawing(Stance(np.array(then.q), then.gripper), track)
            elif math.hypot(*then.twist[:3]) < SLOW_HAND:
                track.see_in_hand(time, manifold.into_frame(hand, point))

    def _explain(self, unseen: list[Track], time: float, stance: Stance) -> None:
        for track, shares in zip(unseen, self.sight.of_tracks(stance, unseen, self.obstacles()).tolist()):
            if shares[VISIBLE] >= CLEAR:
                track.miss(time, self._settings.camera.timeout)
                if track.state == "lost" and len(track.fallen_to):
                    self._rule_out(track, stance)
            elif shares[VISIBLE] > GLIMPSE and not track.unseen:
                track.excuse(time, None)
            else:
                track.excuse(time, _excuse(shares))

    def _presume(self, part: str, stance: Stance) -> None:
        """The part is nowhere to be seen. If another is fitted where that would cover it, it went in first."""
        chosen = {name: choice.track for name, choice in self.choices.items() if choice.track}
        fitted = {name: track for name, track in chosen.items() if not track.handled and not track.unseen}
        poses = {name: track.pose for name, track in fitted.items()}
        for place, other in places_under(part, self._settings.goals.values(), poses):
            shares = self.sight.of_places(stance, [part], place.point()[None], [fitted[other]])[0]
            if shares[COVERED] > 1 - CLEAR or not (self.sight.has_lines or self._setup.sees_through):
                track = self.add_track(part, -math.inf, place.point())
                track.let_go(self._began, "covered")
                self.choices[part].insist_on(track)
                return

    def let_fall(self, track: Track, landing: Pose, roll: float) -> None:
        """It comes to rest near `landing`: within `roll` metres, and not beyond a wall."""
        places = grid(landing.point(), roll * np.array([1, 1, 0]), ROLL_SPACING)
        distances = np.linalg.norm(places[:, :3] - landing.position, axis=1)
        places = places[np.argsort(distances, kind="stable")][: np.sum(distances <= roll)]
        track.suppose("hidden", places[[True, *self.sight.unobstructed(track.part, places[0], places[1:])]])

    def _rule_out(self, track: Track, stance: Stance) -> None:
        """A part that fell is not where it was supposed. It may be at any of its places that is out of sight."""
        others, places = [other for other in self.obstacles() if other is not track], track.fallen_to[1:]
        if len(places):
            shares = self.sight.of_places(stance, [track.part] * len(places), places, others)
            if (unseen := shares[:, VISIBLE] < CLEAR).any():
                track.suppose(_excuse(shares[unseen][0].tolist()), places[unseen])

    def _prune(self, part: str) -> None:
        tracks, choice = self.tracks[part], self.choices[part]
        for number, track in enumerate(list(tracks), MOST_TRACKS - len(tracks)):
            gone = track.state == "lost" or (not track.confirmed and (track.missed >= 2 or track.state == "covered"))
            if not choice.keeps(track) and (gone or number < 0 or (track.handled and track.unseen)):
                tracks.remove(track)
                self._judge_anew()

    def _arrived(self, track: Track) -> bool:
        """Its place was in plain view in the cycle's first frames, and empty."""
        for _, detections in self._first_frames:
            if any(d.part == track.part and math.dist(d.pose[:3], track.anchor[:3]) < GATE for d in detections):
                return False
        others = [other for other in self.obstacles() if other.part == track.part and other.born < track.born]
        others = [other for other in others if not other.handled and not other.unseen]
        place = track.anchor[None]
        return self.frames > FIRST_FRAMES and all(
            self.sight.of_places(stance, [track.part], place, others)[0, VISIBLE] >= CLEAR
            for stance, _ in (self._first_frames[0], self._first_frames[-1])
        )

    def _in_goal(self, part: str, pose: Pose) -> bool:
        """There, it would be where a goal wants it, or another part would be where a goal wants that on it."""

        def poses_of(name: str) -> list[Pose]:
            if name == WORLD:
                return [Pose()]
            return [pose] if name == part else [Pose.from_array(track.anchor) for track in self.tracks[name]]

        regions = [
            (region.part_of(name), region) for goal in self._settings.goals.values() for name, region in goal.items()
        ]
        return any(
            region.excess(numbered(kind, 0), {region.frame: frame, numbered(kind, 0): placed})[0] <= GOAL_MARGIN
            for kind, region in regions
            if region.position and part in (kind, region.frame)
            for frame, placed in itertools.product(poses_of(region.frame), poses_of(kind))
        )

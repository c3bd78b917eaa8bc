// The cell in 3D: fixtures, the arm, the parts where the camera sees them, and the hand's paths.

import { armPieces } from "./arm.js";
import { byId, colour, setText, surface } from "./dom.js";
import { onGestures } from "./gestures.js";
import { paint, projection, trace } from "./painter.js";
import { piecesOf } from "./solids.js";
import { frameOf } from "./space.js";

const HOME = { azimuth: -0.75, elevation: 0.42, target: [0.32, -0.02, 0.29], zoom: 1 };
const UNKNOWN_PART = [{ kind: "box", size: [0.015, 0.015, 0.015], colour: [0.85, 0.65, 0.3] }];
const STALE = 0.5; // s without an observation
const canvas = byId("scene");
let [camera, view, scenery, fixtures] = [{ ...HOME }, null, undefined, []];

function line(pen, points, name, width, dashes = []) {
  trace(pen, points);
  pen.strokeStyle = colour(name);
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function drawFloor(pen, project) {
  for (let step = 0; step <= 12; step++) {
    line(
      pen,
      [
        [step / 10 - 0.3, -0.6, 0],
        [step / 10 - 0.3, 0.6, 0],
      ].map(project),
      "raised",
      1,
    );
    line(
      pen,
      [
        [-0.3, step / 10 - 0.6, 0],
        [0.9, step / 10 - 0.6, 0],
      ].map(project),
      "raised",
      1,
    );
  }
}

/** Labels go in a column, from the top down, so that those of stacked parts do not cover each other. */
function drawLabels(pen, project, { parts, time }, width) {
  const labels = Object.entries(parts).map(([name, part]) => ({ name, part, at: project(part.pose) }));
  const column = Math.max(...labels.map(({ at }) => at[0])) + 34;
  let lowest = -Infinity;
  pen.font = "12px sans-serif";
  for (const { name, part, at } of labels.sort((a, b) => a.at[1] - b.at[1])) {
    const flags = Object.entries(part.attributes).flatMap(([key, value]) =>
      value === false ? [] : value === true ? key : `${key} ${value}`,
    );
    const text = [name, ...flags, ...(time - part.seen > STALE ? ["not seen"] : [])].join(", ");
    lowest = Math.max(at[1] - 12, lowest + 20);
    const length = pen.measureText(text).width + 10;
    const left = Math.min(column, width - length - 4);
    line(pen, [at, [left, lowest]], "dim", 1);
    pen.fillStyle = colour("page");
    pen.fillRect(left, lowest - 9, length, 18);
    pen.fillStyle = colour("text");
    pen.fillText(text, left + 5, lowest + 4);
  }
}

function draw() {
  if (!view) return;
  const { cell, motion, traces } = view;
  const { pen, width, height } = surface(canvas);
  const eye = projection(camera, width, height);
  const parts = Object.entries(cell.parts).flatMap(([name, { pose }]) =>
    (scenery?.parts[name] ?? UNKNOWN_PART).flatMap((shape) => piecesOf(shape, frameOf(pose))),
  );
  drawFloor(pen, eye.project);
  paint(pen, [...fixtures, ...parts, ...(cell.arm.q ? armPieces(cell.arm) : [])], eye);
  if (cell.arm.pose) line(pen, [...traces.trail, cell.arm.pose].map(eye.project), "executed", 1.8);
  line(pen, motion.map(eye.project), "planned", 2.2, [3, 5]);
  drawLabels(pen, eye.project, cell, width);
}

export function showScene(next) {
  view = next;
  if (scenery !== view.run.scenery) {
    scenery = view.run.scenery;
    // Darkened, so that the parts and the paths stand out.
    const muted = (piece) => ({ ...piece, fixed: true, colour: piece.colour.map((part) => 0.62 * part) });
    fixtures = (scenery?.fixed ?? []).flatMap((shape) => piecesOf(shape)).map(muted);
  }
  const { mode, gripper } = view.cell.arm;
  setText("arm-mode", mode ? `${mode} · fingers ${Math.round(1000 * gripper)} mm` : "");
  draw();
}

function look(change) {
  camera = { ...camera, ...change };
  draw();
}

onGestures(canvas, {
  drag: (right, down) =>
    look({
      azimuth: camera.azimuth - right / 150,
      elevation: Math.min(Math.max(camera.elevation + down / 150, 0.05), 1.55),
    }),
  zoom: (factor) => {
    // Zooming in closes on the hand, where the work is.
    const zoom = Math.min(Math.max(camera.zoom * factor, 0.4), 8);
    const [hand, share] = [view?.cell.arm.pose ?? HOME.target, Math.max(0, 1 - 1 / zoom)];
    look({ zoom, target: HOME.target.map((home, axis) => home + share * (hand[axis] - home)) });
  },
});
canvas.ondblclick = () => look(HOME);

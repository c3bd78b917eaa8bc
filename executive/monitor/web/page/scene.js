// The cell in 3D: fixtures, the arm, the beliefs, the camera's view, and the hand's paths.

import { armPieces } from "./arm.js";
import { drawLabels, drawMarks, labelOf, partPieces, placedParts } from "./beliefs.js";
import { cameraView, cameraWords, drawCameraView, workHeight } from "./camera_view.js";
import { byId, setText, surface } from "./dom.js";
import { onGestures } from "./gestures.js";
import { showLegend } from "./marks.js";
import { line, paint, projection } from "./painter.js";
import { piecesOf } from "./solids.js";

const HOME = { azimuth: -0.75, elevation: 0.42, target: [0.32, -0.02, 0.29], zoom: 1 };
const canvas = byId("scene");
let [viewpoint, view, scenery, fixtures] = [{ ...HOME }, null, undefined, []];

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

function draw() {
  if (!view) return;
  const { run, cell, motion, detours, traces } = view;
  const { pen, width, height } = surface(canvas);
  const eye = projection(viewpoint, width, height);
  const parts = placedParts(cell);
  const arm = run.arm && cell.arm.q ? armPieces(run.arm, cell.arm) : [];
  drawFloor(pen, eye.project);
  paint(pen, [...fixtures, ...parts.flatMap((part) => partPieces(part, scenery)), ...arm], eye);
  const framed = cameraView(run.camera, cell.arm.pose, workHeight(scenery));
  if (framed) drawCameraView(pen, eye.project, framed, cell.camera?.silent, width, height);
  if (cell.arm.pose) line(pen, [...traces.trail, cell.arm.pose].map(eye.project), "executed", 1.8);
  for (const detour of detours ?? []) line(pen, detour.map(eye.project), "detour", 4);
  line(pen, motion.map(eye.project), "planned", 2.2, [3, 5]);
  drawMarks(pen, eye, parts);
  drawLabels(pen, eye, parts, width);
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
  setText("camera-state", cameraWords(view.run.camera, view.cell.camera));
  byId("camera-state").classList.toggle("failure", Boolean(view.cell.camera?.silent));
  const labels = view.cell.parts.filter((part) => part.chosen).map((part) => labelOf(part).join(", "));
  canvas.ariaLabel = ["The cell in 3D", ...labels].join(". ");
  showLegend(view.run.camera ? ["seen", "held", "hidden", "covered", "lost"] : ["seen", "not seen"]);
  draw();
}

function look(change) {
  viewpoint = { ...viewpoint, ...change };
  draw();
}

onGestures(canvas, {
  drag: (right, down) =>
    look({
      azimuth: viewpoint.azimuth - right / 150,
      elevation: Math.min(Math.max(viewpoint.elevation + down / 150, 0.05), 1.55),
    }),
  zoom: (factor) => {
    // Zooming in closes on the hand, where the work is.
    const zoom = Math.min(Math.max(viewpoint.zoom * factor, 0.4), 8);
    const [hand, share] = [view?.cell.arm.pose ?? HOME.target, Math.max(0, 1 - 1 / zoom)];
    look({ zoom, target: HOME.target.map((home, axis) => home + share * (hand[axis] - home)) });
  },
});
canvas.ondblclick = () => look(HOME);

// The cell's camera: where it is, and the outline of what it frames.

import { colour } from "./dom.js";
import { line, trace } from "./painter.js";
import { ORIGIN, compose, frameOf, place } from "./space.js";

const FURTHEST = 2; // m, for a camera that states no range
const STEPS = 8; // along each side of the outline, which bends where the range ends
const MARGIN = 10; // pixels
const CORNERS = [[1, 1], [-1, 1], [-1, -1], [1, -1]];

/** The top of the broadest level box among the fixtures, which is taken for the table. Without one, the floor. */
export function workHeight(scenery) {
  const boxes = (scenery?.fixed ?? []).filter(({ kind, rotation }) => kind === "box" && rotation[8] > 0.999);
  const [table] = boxes.sort((a, b) => b.size[0] * b.size[1] - a.size[0] * a.size[1]);
  return table ? table.position[2] + table.size[2] : 0;
}

/** Its `position`, and the `outline` where the picture's edge meets the plane at `height`. Null without a pose. */
export function cameraView(camera, hand, height) {
  if (!camera?.pose || (camera.on_hand && !hand)) return null;
  const frame = compose(camera.on_hand ? frameOf(hand) : ORIGIN, frameOf(camera.pose));
  if (!camera.field_of_view) return { position: frame.position, outline: [] };
  const [across, up] = camera.field_of_view.map((angle) => Math.tan(angle / 2));
  const reach = (x, y) => {
    const ray = [x * across, y * up, 1];
    const toPlane = (height - frame.position[2]) / (place(frame, ray)[2] - frame.position[2]);
    const depth = Math.min(toPlane > 0 ? toPlane : Infinity, (camera.range?.[1] ?? FURTHEST) / Math.hypot(...ray));
    return place(frame, ray.map((part) => part * depth));
  };
  const outline = CORNERS.flatMap(([x, y], side) => {
    const [nextX, nextY] = CORNERS[(side + 1) % CORNERS.length];
    return [...Array(STEPS).keys()].map((n) => reach(x + ((nextX - x) * n) / STEPS, y + ((nextY - y) * n) / STEPS));
  });
  return { position: frame.position, outline };
}

export function drawCameraView(pen, project, { position, outline }, silent, width, height) {
  const [at, edge] = [project(position), outline.map(project)];
  const [tone, dashes] = silent ? ["failure", [2, 6]] : ["camera", []];
  pen.fillStyle = colour(tone);
  pen.globalAlpha = 0.05;
  trace(pen, edge);
  if (!silent) pen.fill();
  pen.globalAlpha = 0.4;
  for (let corner = 0; corner < edge.length; corner += STEPS) line(pen, [at, edge[corner]], tone, 1, dashes);
  pen.globalAlpha = 0.9;
  line(pen, [...edge, ...edge.slice(0, 1)], tone, 1.4, dashes);
  pen.globalAlpha = 1;

  // A camera on the ceiling is off the picture. It is then shown at the border, with a line that points to it.
  const [x, y] = [width, height].map((size, axis) => Math.min(Math.max(at[axis], MARGIN), size - MARGIN));
  line(pen, [[x, y], at], tone, 1.4);
  pen.fillRect(x - 7, y - 5, 14, 10);
  pen.fillStyle = colour("page");
  pen.beginPath();
  pen.arc(x, y, 3, 0, 2 * Math.PI);
  pen.fill();
}

export function cameraWords(camera, status) {
  if (!camera) return "";
  if (status?.silent) return "✗ camera silent";
  const kind = camera.on_hand ? "camera on the hand" : camera.pose ? "fixed camera" : "camera";
  const rate = camera.on_request ? "on request" : status?.period && `${Number((1 / status.period).toPrecision(2))} Hz`;
  const limit = camera.sees_through ? "sees through everything" : !camera.pose && "place unknown";
  return [kind, rate, limit].filter(Boolean).join(" · ");
}

// Drawing pieces from the back to the front, on a plain canvas, which needs no graphics card.

import { colour } from "./dom.js";
import { cross, dot, subtract } from "./space.js";

const SUN = [0.45, -0.3, 0.84];
const shade = (tint, light) => `rgb(${tint.map((part) => Math.round(255 * part * light))})`;

/** A parallel projection, to x and y in pixels and the depth towards the viewer. */
export function projection({ azimuth, elevation, target, zoom }, width, height) {
  const [ca, sa, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
  const [right, up, towards] = [
    [-sa, ca, 0],
    [-se * ca, -se * sa, ce],
    [ce * ca, ce * sa, se],
  ];
  const scale = zoom * Math.min(width / 1.1, height / 0.95);
  const project = (point) => {
    const from = subtract(point, target);
    return [width / 2 + scale * dot(from, right), height / 2 - scale * dot(from, up), dot(from, towards)];
  };
  return { project, scale, towards };
}

export function line(pen, points, name, width, dashes = []) {
  trace(pen, points);
  pen.strokeStyle = colour(name);
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

export function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function prepared(piece, { project, towards }) {
  const { points, radius, fixed } = piece;
  const normal = radius ? null : cross(subtract(points[1], points[0]), subtract(points[2], points[0]));
  if (normal && dot(normal, towards) <= 0) return [];
  const flat = points.map(project);
  const depths = flat.map((point) => point[2]);
  // A fixture's face counts from its far corner, so that whatever stands on it is drawn after it.
  const depth = fixed ? Math.min(...depths) : depths.reduce((a, b) => a + b) / depths.length;
  return [{ piece, flat, depth, light: normal ? 0.68 + (0.32 * dot(normal, SUN)) / Math.hypot(...normal) : 1 }];
}

function paintRod(pen, flat, tint, width) {
  for (const [share, light] of [
    [1, 0.55],
    [0.86, 0.76],
    [0.62, 0.9],
    [0.3, 1],
  ]) {
    const lift = 0.16 * width * (1 - share);
    // The ends are set a little apart, because a line of no length is not drawn.
    trace(
      pen,
      flat.map(([x, y], end) => [x - lift + end / 100, y - lift]),
    );
    pen.lineWidth = width * share;
    pen.strokeStyle = shade(tint, light);
    pen.stroke();
  }
}

export function paint(pen, pieces, eye) {
  for (const { piece, flat, light } of pieces.flatMap((one) => prepared(one, eye)).sort((a, b) => a.depth - b.depth)) {
    pen.globalAlpha = piece.opacity ?? 1;
    if (piece.radius) {
      paintRod(pen, flat, piece.colour, 2 * piece.radius * eye.scale);
      continue;
    }
    trace(pen, flat);
    pen.closePath();
    pen.fillStyle = pen.strokeStyle = shade(piece.colour, light);
    pen.lineWidth = 1; // closes the seams between faces
    pen.fill();
    if (pen.globalAlpha === 1) pen.stroke();
  }
  pen.globalAlpha = 1;
}

// The mark of each state of a belief, and their legend. They differ in shape, so that colour is never needed.

import { byId, changeDetector, html, surface } from "./dom.js";
import { line } from "./painter.js";

const SIDES = 32;
const circle = [...Array(SIDES + 1).keys()].map((n) => [Math.cos, Math.sin].map((f) => f((2 * Math.PI * n) / SIDES)));
const bracket = (side) => [[0.45 * side, -1], [side, -1], [side, 1], [0.45 * side, 1]];
const diamond = [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0], [0, -1.2]];
const hatching = [-0.2, 0.2].map((shift) => [[shift - 0.6, shift + 0.6], [shift + 0.6, shift - 0.6]]);
const cross = [1, -1].map((side) => [[-0.8, -0.8 * side], [0.8, 0.8 * side]]);

// `strokes` lie about a unit circle. `opacity` is that of the part's own shape.
const LOOKS = {
  seen: { strokes: [circle], tone: "success", opacity: 1 },
  held: { strokes: [bracket(-1), bracket(1)], tone: "running", opacity: 1 },
  hidden: { strokes: [circle], dashed: true, tone: "halted", opacity: 0.55 },
  covered: { strokes: [diamond, ...hatching], tone: "text", opacity: 0.35 },
  lost: { strokes: cross, tone: "failure", opacity: 0 },
  "not seen": { strokes: [circle], dashed: true, tone: "dim", opacity: 0.55 },
};
export const lookOf = (state) => LOOKS[state] ?? LOOKS["not seen"];

export function drawMark(pen, state, [x, y], radius, width) {
  const { strokes, tone, dashed } = lookOf(state);
  const dashes = dashed ? [0.33, 0.455].map((share) => share * radius) : [];
  for (const stroke of strokes) {
    const points = stroke.map(([right, down]) => [x + radius * right, y + radius * down]);
    line(pen, points, "page", width + 1.5, dashes); // an edge, to stand out against the white arm
    line(pen, points, tone, width, dashes);
  }
}

const isNew = changeDetector();

export function showLegend(states) {
  if (!isNew(states)) return;
  const icons = states.map(() => html("canvas", { "aria-hidden": "true" }));
  byId("belief-legend").replaceChildren(...states.map((state, n) => html("span", {}, icons[n], state)));
  states.forEach((state, n) => {
    const { pen, width, height } = surface(icons[n]);
    drawMark(pen, state, [width / 2, height / 2], 7, 1.4);
  });
}

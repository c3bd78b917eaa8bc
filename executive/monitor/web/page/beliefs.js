// The parts where they are believed to be: their shapes, their marks and their labels.

import { colour } from "./dom.js";
import { drawMark, lookOf } from "./marks.js";
import { line } from "./painter.js";
import { piecesOf } from "./solids.js";
import { compose, frameOf, inverse } from "./space.js";

const UNKNOWN_PART = [{ kind: "box", size: [0.015, 0.015, 0.015], colour: [0.85, 0.65, 0.3] }];
const QUIET = 0.5; // the opacity of parts that the cycle does not work on
const ROW = 14; // pixels of a label's line
const markRadius = ({ scale }) => Math.max(0.04 * scale, 11);

/** Each part with its `frame`. Beliefs come less often than the arm's state, so a held part is carried along. */
export function placedParts({ parts, hand, arm }) {
  const carry = hand && arm.pose && compose(frameOf(arm.pose), inverse(frameOf(hand)));
  return parts.map((part) => {
    const frame = frameOf(part.pose);
    return { ...part, frame: part.state === "held" && carry ? compose(carry, frame) : frame };
  });
}

export function partPieces({ part, state, chosen, frame }, scenery) {
  const opacity = lookOf(state).opacity * (chosen ? 1 : QUIET);
  // A part may have any name, "constructor" too.
  const shapes = scenery && Object.hasOwn(scenery.parts, part) ? scenery.parts[part] : UNKNOWN_PART;
  return opacity ? shapes.flatMap((shape) => piecesOf(shape, frame)).map((piece) => ({ ...piece, opacity })) : [];
}

/** Marks lie over everything, because the parts that matter most are behind something. */
export function drawMarks(pen, eye, parts) {
  for (const { state, chosen, frame } of parts.toSorted((a, b) => a.chosen - b.chosen)) {
    pen.globalAlpha = chosen ? 1 : QUIET;
    drawMark(pen, state, eye.project(frame.position), markRadius(eye) * (chosen ? 1 : 0.55), chosen ? 2 : 1);
  }
  pen.globalAlpha = 1;
}

/** The lines of a part's label. */
export function labelOf({ part, state, age, attributes }) {
  const flags = Object.entries(attributes).flatMap(([key, value]) =>
    value === false ? [] : value === true ? key : `${key} ${value}`,
  );
  const since = state === "held" || age === null ? "" : ` ${age.toFixed(age < 10 ? 1 : 0)} s`;
  return [`${part}: ${state}${since}`, ...(flags.length ? [flags.join(", ")] : [])];
}

/** Labels go in a column, from the top down, so that those of stacked parts do not cover each other. */
export function drawLabels(pen, eye, parts, width) {
  const labels = parts.filter((part) => part.chosen).map((part) => ({ part, at: eye.project(part.frame.position) }));
  const column = Math.max(...labels.map(({ at }) => at[0])) + markRadius(eye) + 24;
  let free = -Infinity;
  pen.font = "12px sans-serif";
  for (const { part, at } of labels.sort((a, b) => a.at[1] - b.at[1])) {
    const rows = labelOf(part);
    const [top, height] = [Math.max(at[1] - 21, free), ROW * rows.length + 4];
    const length = Math.max(...rows.map((row) => pen.measureText(row).width)) + 10;
    const left = Math.min(column, width - length - 4);
    line(pen, [[at[0] + markRadius(eye), at[1]], [left, top + 9]], "dim", 1);
    pen.fillStyle = colour("page");
    pen.fillRect(left, top, length, height);
    pen.fillStyle = colour("text");
    rows.forEach((row, n) => pen.fillText(row, left + 5, top + ROW * (n + 1) - 1));
    free = top + height + 2;
  }
}

// The Panda, from its joint angles.

import { piecesOf } from "./solids.js";
import { ORIGIN, compose, frameOf, place } from "./space.js";

const QUARTER = Math.PI / 2;
// Modified Denavit-Hartenberg parameters: a, d, alpha.
const KINEMATICS = [
  [0, 0.333, 0],
  [0, 0, -QUARTER],
  [0, 0.316, QUARTER],
  [0.0825, 0, QUARTER],
  [-0.0825, 0.384, -QUARTER],
  [0, 0, QUARTER],
  [0.088, 0, QUARTER],
];
const [LIGHT, DARK] = [
  [0.9, 0.91, 0.93],
  [0.33, 0.37, 0.43],
];

export function linkFrames(q) {
  let frame = ORIGIN;
  return KINEMATICS.map(([a, d, alpha], joint) => {
    const [c, s, ca, sa] = [Math.cos(q[joint]), Math.sin(q[joint]), Math.cos(alpha), Math.sin(alpha)];
    frame = compose(frame, {
      position: [a, -d * sa, d * ca],
      rotation: [c, -s, 0, s * ca, c * ca, -sa, s * sa, c * sa, ca],
    });
    return frame;
  });
}

/** Slimmer than the real arm, so that it hides less of the parts. */
export function armPieces({ q, pose, gripper }) {
  const links = linkFrames(q);
  const at = (link, point = [0, 0, 0]) => place(links[link], point);
  const rod = (from, to, radius, colour = LIGHT) => ({ points: [from, to], radius, colour });
  const hinge = (link, radius) => rod(at(link, [0, 0, -0.022]), at(link, [0, 0, 0.022]), radius, DARK);
  const [upper, fore] = [at(2, [0, 0, -0.07]), at(3, [-0.0825, 0.09, 0])];
  const inHand = (size, position, colour) => piecesOf({ kind: "box", size, position, colour }, frameOf(pose));
  return [
    ...piecesOf({ kind: "cylinder", size: [0.075, 0.02], position: [0, 0, 0.02], colour: DARK }),
    rod([0, 0, 0.07], at(0), 0.045),
    rod(at(1), upper, 0.04),
    rod(upper, at(3), 0.038),
    rod(at(3), fore, 0.036),
    rod(fore, at(4), 0.032),
    rod(at(5), at(6), 0.03),
    rod(at(6), at(6, [0, 0, 0.085]), 0.029),
    // `over` draws a hinge after the links that meet in it.
    { ...hinge(1, 0.047), over: 0.2 },
    { ...hinge(3, 0.042), over: 0.2 },
    { ...hinge(5, 0.035), over: 0.2 },
    ...inHand([0.022, 0.085, 0.026], [0, 0, -0.075], LIGHT),
    ...[1, -1].flatMap((side) => inHand([0.01, 0.006, 0.027], [0, side * (gripper / 2 + 0.006), -0.018], DARK)),
  ];
}

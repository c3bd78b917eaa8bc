// Any arm, from its description (geometry/robots/description.py) and its joint angles.

import { piecesOf } from "./solids.js";
import { ORIGIN, compose, frameOf, place } from "./space.js";

const SLIM = 0.7; // of the links' true thickness, so that they hide less of the parts
const [LIGHT, GREY, DARK] = [
  [0.9, 0.91, 0.93],
  [0.68, 0.72, 0.77],
  [0.33, 0.37, 0.43],
];

/** Each link's frame, by modified Denavit-Hartenberg parameters. A description leaves out those that are zero. */
export function linkFrames({ joints }, q) {
  let frame = ORIGIN;
  return joints.map(({ a = 0, d = 0, alpha = 0 }, joint) => {
    const [c, s, ca, sa] = [Math.cos(q[joint]), Math.sin(q[joint]), Math.cos(alpha), Math.sin(alpha)];
    frame = compose(frame, {
      position: [a, -d * sa, d * ca],
      rotation: [c, -s, 0, s * ca, c * ca, -sa, s * sa, c * sa, ca],
    });
    return frame;
  });
}

function linkPieces(arm, q) {
  const frames = linkFrames(arm, q);
  const ends = [...frames.slice(1).map((frame) => frame.position), place(frames.at(-1), [0, 0, arm.hand.flange])];
  return arm.joints.flatMap(({ shapes = [] }, link) => {
    const [frame, colour] = [frames[link], link % 2 ? GREY : LIGHT];
    // A link without shapes is a thin rod, so that the arm still hangs together.
    if (!shapes.length) return [{ points: [frame.position, ends[link]], radius: arm.foot[0] / 5, colour }];
    return shapes.map(([start, end, radius]) => ({
      points: [place(frame, start), place(frame, end)],
      radius: SLIM * radius,
      colour,
    }));
  });
}

function handPieces({ palm, finger, finger_root, tool_point }, pose, width) {
  const box = (size, y, z, colour) =>
    piecesOf({ kind: "box", size, position: [0, y, z - tool_point], colour }, frameOf(pose));
  return [
    ...box(palm, 0, palm[2], LIGHT),
    ...[1, -1].flatMap((side) => box(finger, side * (width / 2 + finger[1]), finger_root + finger[2], DARK)),
  ];
}

export function armPieces(arm, { q, pose, gripper }) {
  const [radius, height] = arm.foot;
  const foot = piecesOf({ kind: "cylinder", size: [radius, height / 2], position: [0, 0, height / 2], colour: DARK });
  return [...foot, ...linkPieces(arm, q), ...handPieces(arm.hand, pose, gripper)];
}

// Shapes as pieces that can be sorted by depth: flat faces, and rods with round ends.

import { ORIGIN, compose, place } from "./space.js";

const TILE = 0.07; // m; large faces are cut up, or they could not be sorted against small ones
const MOST_TILES = 8; // along one edge
const SIDES = 20;
const range = (count) => [...Array(count).keys()];

function boxFaces(size) {
  return range(6).flatMap((side) => {
    const [axis, sign] = [side % 3, side < 3 ? 1 : -1];
    const [u, v] = sign > 0 ? [(axis + 1) % 3, (axis + 2) % 3] : [(axis + 2) % 3, (axis + 1) % 3];
    const [across, along] = [u, v].map((k) => Math.min(Math.ceil((2 * size[k]) / TILE), MOST_TILES) || 1);
    const corner = (i, j) =>
      Object.assign([], {
        [axis]: sign * size[axis],
        [u]: size[u] * ((2 * i) / across - 1),
        [v]: size[v] * ((2 * j) / along - 1),
      });
    return range(across).flatMap((i) =>
      range(along).map((j) => [corner(i, j), corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1)]),
    );
  });
}

function cylinderFaces([radius, half]) {
  const rim = (i, z) => [radius * Math.cos((2 * Math.PI * i) / SIDES), radius * Math.sin((2 * Math.PI * i) / SIDES), z];
  const wall = range(SIDES).map((i) => [rim(i, -half), rim(i + 1, -half), rim(i + 1, half), rim(i, half)]);
  return [...wall, range(SIDES).map((i) => rim(i, half)), range(SIDES).map((i) => rim(-i, -half))];
}

const FACES = {
  box: ({ size }) => boxFaces(size),
  cylinder: ({ size }) => cylinderFaces(size),
  mesh: ({ vertices, faces }) => faces.map((face) => face.map((index) => vertices[index])),
};

/** The pieces of a shape that is given in `frame`. Faces run anticlockwise, seen from outside. */
export function piecesOf(shape, frame = ORIGIN) {
  const [own, { kind, size, colour }] = [compose(frame, { ...ORIGIN, ...shape }), shape];
  if (FACES[kind])
    return FACES[kind](shape).map((face) => ({ points: face.map((point) => place(own, point)), colour }));
  const half = kind === "capsule" ? size[1] : 0;
  const radius = kind === "ellipsoid" ? (size[0] + size[1] + size[2]) / 3 : size[0];
  return [{ points: [place(own, [0, 0, -half]), place(own, [0, 0, half])], radius, colour }];
}

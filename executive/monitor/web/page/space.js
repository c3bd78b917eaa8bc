// Vectors and frames. A frame has a `position`, and a `rotation` of nine numbers, row by row.

export const add = (a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
export const ORIGIN = { position: [0, 0, 0], rotation: [1, 0, 0, 0, 1, 0, 0, 0, 1] };

export const place = ({ position: p, rotation: r }, [x, y, z]) => [
  p[0] + r[0] * x + r[1] * y + r[2] * z,
  p[1] + r[3] * x + r[4] * y + r[5] * z,
  p[2] + r[6] * x + r[7] * y + r[8] * z,
];

export function compose(outer, inner) {
  const [a, b] = [outer.rotation, inner.rotation];
  const entry = (row, column) =>
    a[3 * row] * b[column] + a[3 * row + 1] * b[3 + column] + a[3 * row + 2] * b[6 + column];
  return { position: place(outer, inner.position), rotation: a.map((_, i) => entry(Math.floor(i / 3), i % 3)) };
}

export function inverse({ position, rotation: r }) {
  const rotation = [r[0], r[3], r[6], r[1], r[4], r[7], r[2], r[5], r[8]];
  return { position: place({ ...ORIGIN, rotation }, subtract(ORIGIN.position, position)), rotation };
}

export const frameOf = ([px, py, pz, x, y, z, w]) => ({
  position: [px, py, pz],
  rotation: [
    ...[1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
    ...[2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
    ...[2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
  ],
});

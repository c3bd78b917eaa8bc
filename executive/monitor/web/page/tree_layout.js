// Where each node of the diagram goes: parents above the middle of their children, subtrees as close as they fit.

export const HEIGHT = 30;
export const LEVEL = 46;
const SIBLING_GAP = 10;
const COUSIN_GAP = 30;

/** The outline of a subtree at each of its levels, relative to its top node. Leaves each child's `offset`. */
function pack(box) {
  const outline = [];
  for (const child of box.children) {
    const own = pack(child);
    child.offset = Math.max(
      0,
      ...own.map(([left], level) => (outline[level]?.[1] ?? -Infinity) + (level ? COUSIN_GAP : SIBLING_GAP) - left),
    );
    own.forEach(
      ([left, right], level) => (outline[level] = [outline[level]?.[0] ?? left + child.offset, right + child.offset]),
    );
  }
  const middle = (box.children.at(-1)?.offset ?? 0) / 2;
  for (const child of box.children) child.offset -= middle;
  return [[-box.width / 2, box.width / 2], ...outline.map(([left, right]) => [left - middle, right - middle])];
}

/** Boxes with `node`, `parent`, `width` and the centre `x`, `y`, parents first. */
export function layOut(root, isOpen, widthOf) {
  const boxes = [];
  const build = (node, parent) => {
    const box = { node, parent, width: widthOf(node), offset: 0 };
    boxes.push(box);
    box.children = isOpen(node) ? node.children.map((child) => build(child, box)) : [];
    return box;
  };
  pack(build(root, null));
  for (const box of boxes) {
    box.x = (box.parent?.x ?? 0) + box.offset;
    box.y = box.parent ? box.parent.y + LEVEL : 0;
  }
  return boxes;
}

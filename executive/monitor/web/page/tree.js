// The tree as a diagram. While it follows, only the running path and the path to the last failure are unfolded.

import { showDetails } from "./details.js";
import { byId, changeDetector, svg } from "./dom.js";
import { TreeCamera } from "./tree_camera.js";
import { layOut } from "./tree_layout.js";
import { drawNode, widthOf } from "./tree_node.js";

const IDLE = { status: "idle", message: "", failures: 0 };
const FRESH = 1; // s for which a failure has the focus
const [links, shapes] = [svg("g"), svg("g")];
const camera = new TreeCamera(byId("tree"), byId("tree").appendChild(svg("g", {}, links, shapes)), () => follow(false));
const chosen = new Map(); // by uid, whether the user has unfolded it
const differs = changeDetector();
let view, selected, focus;
let [boxes, opened, following] = [[], new Set(), true];

/** The nodes by uid, parents first, each with its `parent` and its number of `descendants`. */
export function indexNodes(root) {
  const nodes = new Map();
  const add = (node, parent) => {
    nodes.set(node.uid, Object.assign(node, { parent }));
    node.descendants = node.children.reduce((sum, child) => sum + 1 + add(child, node), 0);
    return node.descendants;
  };
  add(root, null);
  return nodes;
}

const stateOf = (node) => view.tree.nodes[node.uid] ?? IDLE;
const isOpen = (node) => chosen.get(node.uid) ?? opened.has(node);
const pathTo = (node) => (node ? [...pathTo(node.parent), node] : []);

function follow(on) {
  following = on;
  byId("follow").setAttribute("aria-pressed", on);
}

function findFocus() {
  const { nodes, tree, cell, run } = view;
  const running = [...nodes.values()].filter((node) => stateOf(node).status === "running");
  const culprit = nodes.get(tree.culprit?.uid);
  const leaves = [...nodes.values()].filter((node) => !node.children.length && stateOf(node) !== IDLE);
  const latest =
    running.at(-1) ?? culprit ?? leaves.sort((a, b) => stateOf(a).time - stateOf(b).time).at(-1) ?? run.tree;
  focus = culprit && cell.time - tree.culprit.time < FRESH ? culprit : latest;
  opened = new Set([...running, ...pathTo(latest), ...pathTo(culprit)]);
}

function onSelect(node) {
  selected = node === selected ? null : node;
  showTree(view);
}

function onFold(box) {
  chosen.set(box.node.uid, !box.children.length);
  showTree(view);
  const now = boxes.find(({ node }) => node === box.node);
  if (!following) camera.shift(now.x - box.x, now.y - box.y); // it stays under the pointer
  now.element.focus({ preventScroll: true });
}

function redraw() {
  const laidOut = layOut(view.run.tree, isOpen, widthOf);
  if (!differs(laidOut.map(({ node }) => node.uid)) && boxes[0].node === view.run.tree) return;
  boxes = laidOut;
  for (const box of boxes) drawNode(box, { onSelect, onFold });
  links.replaceChildren(...boxes.map((box) => box.link));
  shapes.replaceChildren(...boxes.map((box) => box.element));
}

export function showTree(next) {
  view = next;
  if (boxes[0]?.node !== view.run.tree) {
    selected = null;
    chosen.clear();
    follow(true);
  }
  if (following) findFocus();
  redraw();
  for (const { node, paint } of boxes) {
    const blamed = node.uid === view.tree.culprit?.uid && stateOf(node).status === "failure";
    paint(stateOf(node), `${blamed ? "culprit" : ""} ${node === selected ? "selected" : ""}`);
  }
  const path = new Set(pathTo(focus));
  if (following)
    camera.frame(
      boxes,
      boxes.findLast(({ node }) => path.has(node)),
    );
  showDetails(selected, selected && stateOf(selected), () => onSelect(null));
}

byId("follow").onclick = () => {
  follow(!following);
  if (following) chosen.clear();
  if (view) showTree(view);
};

byId("unfold").onclick = () => {
  if (!view) return;
  for (const uid of view.nodes.keys()) chosen.set(uid, true);
  showTree(view);
};

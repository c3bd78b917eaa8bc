// One node of the diagram, and the line up to its parent.

import { changeDetector, svg } from "./dom.js";
import { HEIGHT } from "./tree_layout.js";
import { SYMBOLS } from "./words.js";

const LONGEST = 30; // characters; the details have the whole name
const ruler = document.createElement("canvas").getContext("2d");
const family = getComputedStyle(document.body).fontFamily;
const shortened = (text) => (text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text);

function measure(text, size) {
  ruler.font = `bold ${size}px ${family}`;
  return ruler.measureText(text).width;
}

function labelsOf(node) {
  const name = node.name === node.type && node.subtree ? node.subtree : node.name;
  return [shortened(name), name === node.type ? "" : shortened(node.type)];
}

export function widthOf(node) {
  const [name, kind] = labelsOf(node);
  return (node.width ??= Math.ceil(Math.max(measure(name, 13), measure(kind, 9.5))) + 30);
}

function foldHandle(box, onFold) {
  const open = box.children.length > 0;
  const width = open ? 16 : 30;
  const click = (event) => {
    event.stopPropagation();
    onFold(box);
  };
  return svg(
    "g",
    { class: "fold", transform: `translate(0 ${HEIGHT / 2 + 3})`, click },
    svg("title", {}, open ? "Fold" : "Unfold"),
    svg("rect", { x: -width / 2, y: -5, width, height: 11, rx: 5 }),
    svg("text", { y: 4 }, open ? "−" : `+${box.node.descendants}`),
  );
}

/** Gives the box its `element` and `link`, and `paint(state, marks)` to show a status. */
export function drawNode(box, { onSelect, onFold }) {
  const { node, parent, width } = box;
  const [name, kind] = labelsOf(node);
  const left = -width / 2;
  const symbol = svg("text", { class: "symbol", x: left + 12, y: 5 });
  const failed = svg("text", { class: "failed", x: -left, y: -HEIGHT / 2 - 2 });
  const keydown = (event) => {
    if (event.key === "Enter") onSelect(node);
    else if (event.key === " " && node.children.length) onFold(box);
    else return;
    event.preventDefault();
  };
  const place = `translate(${box.x} ${box.y})`;
  box.element = svg(
    "g",
    { transform: place, "data-uid": node.uid, tabindex: 0, role: "button", click: () => onSelect(node), keydown },
    svg("rect", { x: left, y: -HEIGHT / 2, width, height: HEIGHT, rx: node.category === "condition" ? HEIGHT / 2 : 5 }),
    symbol,
    failed,
    svg("text", { class: "kind", x: left + 23, y: -4 }, kind),
    svg("text", { class: "name", x: left + 23, y: kind ? 9 : 4.5 }, name),
    ...(node.children.length ? [foldHandle(box, onFold)] : []),
  );
  box.link = svg("path", { d: parent ? `M${parent.x} ${parent.y}V${box.y - HEIGHT / 2 - 5}H${box.x}V${box.y}` : "" });
  const differs = changeDetector();
  box.paint = ({ status, failures }, marks) => {
    const classes = `node ${status} ${node.children.length ? "" : "leaf"} ${marks}`;
    if (!differs([classes, failures])) return;
    box.element.setAttribute("class", classes);
    box.element.setAttribute("aria-label", `${node.name}: ${status}`);
    box.link.setAttribute("class", `link ${status}`);
    if (status === "running") box.link.parentNode.append(box.link); // over the lines of its siblings
    symbol.textContent = SYMBOLS[status];
    failed.textContent = failures > (status === "failure" ? 1 : 0) ? `✗ ${failures}` : "";
  };
}

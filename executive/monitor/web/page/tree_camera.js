// Which part of the tree's diagram is in view.

import { byId } from "./dom.js";
import { onGestures } from "./gestures.js";

const LEGIBLE = 0.72; // below this scale, a tree is followed rather than fitted
const MARGIN = 24;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class TreeCamera {
  x = 0;
  y = 0;
  scale = 1;

  constructor(element, layer, onTakenOver) {
    Object.assign(this, { element, layer });
    const zoom = (factor) => {
      onTakenOver();
      this.#move(this.x, this.y, clamp(this.scale * factor, 0.03, 2.5));
    };
    const drag = (right, down) => {
      onTakenOver();
      this.#move(this.x - right / this.scale, this.y - down / this.scale, this.scale);
    };
    onGestures(element, { drag, zoom });
    byId("zoom-in").onclick = () => zoom(1.3);
    byId("zoom-out").onclick = () => zoom(1 / 1.3);
  }

  /** All of the boxes if they are legible so, or else as many as fit around `focus`. */
  frame(boxes, focus) {
    const across = [
      Math.min(...boxes.map((b) => b.x - b.width / 2)) - MARGIN / 2,
      Math.max(...boxes.map((b) => b.x + b.width / 2)) + MARGIN / 2,
    ];
    const down = [-MARGIN, Math.max(...boxes.map((b) => b.y)) + MARGIN + 6];
    const { clientWidth: width, clientHeight: height } = this.element;
    const scale = clamp(Math.min(width / (across[1] - across[0]), height / (down[1] - down[0])), LEGIBLE, 1.15);
    const centre = ([low, high], room, wanted) =>
      high - low <= room ? (low + high) / 2 : clamp(wanted, low + room / 2, high - room / 2);
    this.#move(centre(across, width / scale, focus.x), centre(down, height / scale, focus.y), scale);
  }

  shift(right, down) {
    this.#move(this.x + right, this.y + down, this.scale);
  }

  #move(x, y, scale) {
    Object.assign(this, { x, y, scale });
    const [left, top] = [this.element.clientWidth / 2 - x * scale, this.element.clientHeight / 2 - y * scale];
    this.layer.setAttribute("transform", `translate(${left} ${top}) scale(${scale})`);
  }
}

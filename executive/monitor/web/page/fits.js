// Force over depth of this cycle's fits. One is drawn in full, the newest unless another is chosen, over the others.

import { byId, changeDetector, colour, html, roundedUp, surface } from "./dom.js";

const LEFT = 30, BOTTOM = 14, MARGIN = 6; // px
const differs = changeDetector();
let fits = [];

function draw() {
  const { pen, width, height } = surface(byId("fit-plot"));
  const shown = fits[byId("fit-choice").selectedIndex];
  if (!shown) return;
  const depths = fits.flatMap((fit) => fit.depth_mm);
  const first = Math.floor(Math.min(-2, ...depths)), last = Math.ceil(Math.max(1, ...depths));
  const top = roundedUp(Math.max(10, ...fits.flatMap((fit) => fit.force)));
  const x = (depth) => LEFT + ((width - LEFT - MARGIN) * (depth - first)) / (last - first);
  const y = (force) => MARGIN + (height - BOTTOM - MARGIN) * (1 - Math.max(force, 0) / top);
  pen.fillStyle = colour("line");
  for (const level of [0, top]) pen.fillRect(LEFT, Math.round(y(level)), x(last) - LEFT, 1);
  pen.fillRect(Math.round(x(0)), MARGIN, 1, y(0) - MARGIN);
  pen.fillStyle = colour("dim");
  pen.font = "10px sans-serif";
  pen.textAlign = "left";
  pen.fillText(`${top} N`, 0, MARGIN + 4);
  pen.fillText(`${-first} mm short`, LEFT, height - 2);
  pen.textAlign = "right";
  pen.fillText("home", x(0) + MARGIN, height - 2);
  for (const fit of [...fits.filter((other) => other !== shown), shown]) {
    pen.beginPath();
    fit.depth_mm.forEach((depth, index) => pen.lineTo(x(depth), y(fit.force[index])));
    pen.strokeStyle = colour(fit === shown ? (fit.seated ? "success" : "failure") : "line");
    pen.lineWidth = fit === shown ? 1.6 : 1;
    pen.stroke();
  }
}

byId("fit-choice").addEventListener("change", draw);

export function showFits(view) {
  fits = view.fits ?? [];
  byId("fits").hidden = !fits.length;
  if (differs(fits)) {
    const names = fits.map((fit) => `${fit.part}, ${fit.seated ? "seated" : "not seated"}`);
    byId("fit-choice").replaceChildren(...names.map((name) => html("option", {}, name)));
    byId("fit-choice").selectedIndex = fits.length - 1;
  }
  draw();
}

// Tracking error, force and the driver's timing over the last seconds. Each point is the peak of its period.

import { byId, colour, html, roundedUp, surface } from "./dom.js";

const PLOTS = [
  { name: "Tracking error", unit: "mm", factor: 1000, decimals: 1, least: 5 },
  { name: "Force", unit: "N", factor: 1, decimals: 1, least: 10 },
  { name: "Driver tick", unit: "µs", factor: 1, decimals: 0, least: 1000, budget: 1000 },
].map((plot) => ({
  ...plot,
  value: html("b"),
  note: html("span", { class: "dim" }),
  canvas: html("canvas", { role: "img", "aria-label": plot.name }),
}));

for (const { name, value, note, canvas } of PLOTS) {
  const label = html("div", {}, html("h2", {}, name), value, note);
  byId("plots").append(html("div", { class: "plot" }, label, html("div", { class: "fill" }, canvas)));
}

const AXIS = 36; // px for the scale

function draw(plot, points, span) {
  const { pen, width, height } = surface(plot.canvas);
  const top = roundedUp(Math.max(plot.least, ...points.map(([, value]) => value)));
  const x = (age) => (width - AXIS) * (1 - age / span);
  const y = (value) => 4 + (height - 6) * (1 - value / top);
  pen.fillStyle = colour("line");
  for (const level of [0, top]) pen.fillRect(0, Math.round(y(level)), x(0), 1);
  pen.fillStyle = colour("failure");
  for (let at = 0; plot.budget && at < x(0); at += 7) pen.fillRect(at, Math.round(y(plot.budget)), 3, 1);
  pen.fillStyle = colour("dim");
  pen.font = "10px sans-serif";
  pen.fillText(top >= 1e4 ? `${top / 1000}k` : top, x(0) + 5, 9);
  pen.fillText("0", x(0) + 5, height - 1);
  if (plot === PLOTS[0]) pen.fillText(`last ${span} s`, 0, 16);
  if (!points.length) return;
  pen.beginPath();
  for (const [age, value] of points) pen.lineTo(x(age), y(value));
  pen.strokeStyle = pen.fillStyle = colour("running");
  pen.lineWidth = 1.4;
  pen.stroke();
  pen.lineTo(x(0), y(0));
  pen.lineTo(x(points[0][0]), y(0));
  pen.globalAlpha = 0.15;
  pen.fill();
  pen.globalAlpha = 1;
}

export function showPlots({ traces: { samples, window: span }, cell }) {
  const now = samples.at(-1)?.[0];
  PLOTS.forEach((plot, index) => {
    const points = samples.map((sample) => [now - sample[0], sample[index + 1] * plot.factor]);
    plot.value.textContent = points.length ? `${points.at(-1)[1].toFixed(plot.decimals)} ${plot.unit}` : "–";
    plot.note.textContent = plot.budget && cell.arm.late_ticks ? `${cell.arm.late_ticks} late` : "";
    draw(plot, points, span);
  });
}

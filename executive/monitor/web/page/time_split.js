// Where the time of a mean good cycle goes: a bar for each skill, and one for the whole cycle.

import { byId, changeDetector, html } from "./dom.js";

const ACTIVITIES = ["moving", "gripping", "searching", "looking", "waiting"];
const differs = changeDetector();
const sum = (values) => values.reduce((total, value) => total + value, 0);
const secondsOf = (row) => sum(ACTIVITIES.map((activity) => row[activity]));

function bar(name, row, longest) {
  const shares = ACTIVITIES.filter((activity) => row[activity] > 0).map((activity) => {
    const share = html("i", { class: activity, title: `${name}: ${activity} ${row[activity].toFixed(2)} s` });
    share.style.width = `${(100 * row[activity]) / longest}%`;
    return share;
  });
  const seconds = html("span", { class: "dim" }, `${secondsOf(row).toFixed(1)} s`);
  return html("li", {}, html("span", { title: name }, name), html("div", {}, ...shares), seconds);
}

export function showTimeSplit({ tally }) {
  const rows = tally.time ?? [];
  if (!differs(rows)) return;
  const whole = Object.fromEntries(ACTIVITIES.map((activity) => [activity, sum(rows.map((row) => row[activity]))]));
  const longest = Math.max(...rows.map(secondsOf), 0.01);
  const bars = rows.map((row) => bar(row.skill ?? "between skills", row, longest));
  const none = html("li", { class: "empty" }, "Shown after a good cycle");
  byId("time-split").replaceChildren(...(rows.length ? [bar("whole cycle", whole, secondsOf(whole)), ...bars] : [none]));
}

// The plant's signals, in one line.

import { byId, html } from "./dom.js";

function mark(value) {
  if (value === null) return ["failure", "?", " unknown"];
  if (typeof value === "number") return ["", "#", ` = ${value}`];
  return value ? ["success", "●", ""] : ["", "○", ""];
}

export function showSignals({ signals }) {
  const marks = Object.entries(signals ?? {}).map(([name, value]) => {
    const [tone, symbol, words] = mark(value);
    return html("i", { class: tone, title: `${name} is ${value ?? "unknown"}` }, `${symbol} ${name}${words}`);
  });
  byId("signals").hidden = !marks.length;
  byId("signals").replaceChildren(...marks);
}

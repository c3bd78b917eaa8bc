// The card of the node that was clicked: its status, message and ports.

import { byId, changeDetector, html } from "./dom.js";
import { SYMBOLS, clock } from "./words.js";

const differs = changeDetector();

export function showDetails(node, state, onClose) {
  const card = byId("details");
  card.hidden = !node;
  if (!differs([node?.uid, state]) || !node) return;
  const when = state.time === undefined ? "" : ` at ${clock(state.time, 2)}`;
  const failures = state.failures ? `; failed ${state.failures}× in this cycle` : "";
  card.replaceChildren(
    html("button", { click: onClose, "aria-label": "Close" }, "×"),
    html("h3", {}, node.name),
    html("p", { class: "dim" }, [node.type, node.subtree, `uid ${node.uid}`].filter(Boolean).join(" · ")),
    html("p", { class: `verdict ${state.status}` }, `${SYMBOLS[state.status]} ${state.status}${when}${failures}`),
    html("p", {}, state.message),
    html(
      "dl",
      {},
      ...Object.entries(node.ports).flatMap(([port, value]) => [html("dt", {}, port), html("dd", {}, value)]),
    ),
  );
}

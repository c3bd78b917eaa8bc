// The latest transitions, newest first, so that one which lasted a single tick can still be read.

import { byId, changeDetector, html } from "./dom.js";
import { SYMBOLS, clock } from "./words.js";

const differs = changeDetector();

export function showHistory({ run, tree, nodes }) {
  if (!differs([run.started, tree.history])) return;
  const rows = tree.history
    .toReversed()
    .map(([time, uid, status, message]) =>
      html(
        "li",
        { class: status, title: message || status },
        html("span", { class: "dim" }, clock(time, 2)),
        html("span", { class: "mark" }, SYMBOLS[status]),
        html("span", {}, nodes.get(uid)?.name ?? `node ${uid}`),
        html("span", { class: "dim" }, message),
      ),
    );
  byId("history").replaceChildren(...rows);
}

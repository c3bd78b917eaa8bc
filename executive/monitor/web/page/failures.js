// The list of failures, newest first. A replay lists all of the run's, and each is a jump.

import { byId, changeDetector, html } from "./dom.js";
import { clock } from "./words.js";

/** A failure without a node is a lost cycle. */
export const toneOf = (failure) => (failure.node === null ? "failure" : "halted");

function row(failure, seek) {
  const where = `Cycle ${failure.cycle}${failure.node === null ? " lost" : ""} · ${clock(failure.time)}`;
  const content = [
    html("span", { class: "where" }, failure.node ? `${where} · ${failure.node}` : where),
    failure.reason,
  ];
  return html(
    "li",
    { class: toneOf(failure) },
    ...(seek ? [html("button", { click: () => seek(failure.time) }, ...content)] : content),
  );
}

const differs = changeDetector();

export function listFailures(failures, seek) {
  if (!differs([failures, Boolean(seek)])) return;
  const rows = document.createDocumentFragment();
  for (const failure of failures.toReversed()) rows.append(row(failure, seek));
  byId("failures").replaceChildren(
    failures.length ? rows : html("li", { class: "empty" }, seek ? "None." : "None so far."),
  );
}

/** Marks the failure that a replay stands at, if any. */
export function markFailure(failures, time) {
  const list = byId("failures");
  list.querySelector(".current")?.classList.remove("current");
  const index = failures.findLastIndex((failure) => failure.time === time);
  if (index < 0) return;
  const item = list.children[failures.length - 1 - index];
  item.classList.add("current");
  list.scrollTop = item.offsetTop;
}

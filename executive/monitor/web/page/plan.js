// The plan: each skill with the branch that was chosen, and how far it has come.

import { byId, changeDetector, html, setText } from "./dom.js";
import { SYMBOLS } from "./words.js";

const STATUSES = { planned: "idle", running: "running", done: "success", failed: "failure", halted: "halted" };

function row({ skill, label, branch, seconds, progress, state }) {
  return html(
    "li",
    { class: `step ${STATUSES[state]}`, title: `${skill}, branch ${branch ?? "?"} (${label}): ${state}` },
    html("span", { class: "mark" }, SYMBOLS[STATUSES[state]]),
    html("span", { class: "what" }, html("b", {}, skill), html("span", { class: "dim" }, ` · ${label}`)),
    html("progress", { value: progress, "aria-label": skill }),
    html("span", { class: "seconds" }, seconds === null ? "" : `${seconds.toFixed(1)} s`),
  );
}

const differs = changeDetector();
let followed;

export function showPlan({ plan }) {
  if (!differs(plan)) return;
  const rows = plan.steps.map(row);
  if (plan.reason) rows.push(html("li", { class: "failure mark" }, `No plan: ${plan.reason}`));
  byId("plan").replaceChildren(...(rows.length ? rows : [html("li", { class: "empty" }, "Nothing is planned yet.")]));
  const facts = [plan.goal && `goal: ${plan.goal}`, plan.plan_ms && `planned in ${plan.plan_ms.toFixed(1)} ms`];
  setText("plan-about", facts.filter(Boolean).join(" · "));
  const running = plan.steps.findIndex(({ state }) => state === "running");
  if (running >= 0 && running !== followed)
    byId("plan").scrollTop = rows[running].offsetTop - byId("plan").clientHeight / 2;
  followed = running;
}

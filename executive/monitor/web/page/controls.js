// The operator's buttons. They show what the executive reports, never what was merely asked for.

import { byId, setBanner, setText } from "./dom.js";

const token = new URLSearchParams(location.search).get("token");
const PATIENCE = 3000; // ms

async function send(command) {
  try {
    const headers = { Authorization: `Bearer ${token}` };
    const reply = await fetch(`command/${command}`, { method: "POST", headers, signal: AbortSignal.timeout(PATIENCE) });
    setBanner("refusal", reply.ok ? null : `Refused: ${await reply.text()}`);
  } catch {
    setBanner("refusal", `There was no answer to "${command}". It may not have reached the cell.`);
  }
}

export function showControls({ run, status, timeline }) {
  byId("controls").hidden = !status || Boolean(timeline) || !token;
  if (!status) return;
  const served = Boolean(run.opcua);
  const takes = (command) => status.commands?.includes(command) ?? !served;
  // A unit that is only suspended goes on by itself, so it can still be held.
  const held = status.state ? ["Holding", "Held"].includes(status.state) : status.paused;
  const commands = {
    reset: "reset",
    start: "start",
    clear: "clear",
    unsuspend: "unsuspend",
    abort: "abort",
    pause: held ? "resume" : "pause",
    "step-mode": status.step_mode ? "step_mode_off" : "step_mode_on",
    step: "step",
    "last-cycle": "stop_after_cycle",
    stop: "stop",
  };
  // They stay usable while the stream is lost, because a stop may still get through.
  for (const [id, command] of Object.entries(commands)) {
    byId(id).onclick = () => send(command);
    byId(id).disabled = Boolean(status.ended) || (id === "step" && !status.waiting_before);
  }
  for (const id of ["reset", "start", "clear"]) byId(id).hidden = !(served && takes(id));
  byId("unsuspend").hidden = !(takes("unsuspend") && status.reason?.startsWith("suspended by"));
  byId("abort").hidden = !served;
  for (const id of ["pause", "last-cycle"]) byId(id).disabled ||= served && !held && !takes("hold");
  setText("pause", served ? (held ? "Unhold" : "Hold") : held ? "Resume" : "Pause");
  byId("pause").classList.toggle("primary", held);
  byId("step").hidden = !status.step_mode;
  byId("step-mode").setAttribute("aria-pressed", status.step_mode);
  byId("last-cycle").setAttribute("aria-pressed", status.last_cycle);
}

export const mayCommand = Boolean(token);

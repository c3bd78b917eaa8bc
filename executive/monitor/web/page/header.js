// What can be read from across the room: the state of the cell, and what it is doing.

import { mayCommand } from "./controls.js";
import { byId, setBanner, setText } from "./dom.js";

const SHORT_REASON = 26; // characters
const isLost = (view) => view.connected === false && !view.status?.ended;

const LOOKS = {
  Execute: ["success", "▶"],
  Aborting: ["failure", "✗"],
  Aborted: ["failure", "✗"],
  Stopped: ["", "■"],
  Idle: ["", "■"],
  Complete: ["", "■"],
};

// A unit that a plant commands goes by PackML's names. So does any that is suspended.
const packmlState = ({ run, status }) => (run.opcua || status.state === "Suspended" ? status.state : null);

function stateOf(view) {
  const { status, cell, silent, timeline } = view;
  if (isLost(view)) return ["failure", "!", "No connection"];
  if (!status) return ["", "…", "Starting"];
  if (status.ended === "finished") return ["", "■", "Run ended"];
  if (status.ended) return ["failure", "✗", "Broken off"];
  if (silent) return ["failure", "!", "Not ticking"];
  const state = packmlState(view);
  if (state) return [...(cell?.arm.fault ? LOOKS.Aborted : (LOOKS[state] ?? ["halted", "❚❚"])), state];
  if (cell?.arm.fault) return ["failure", "✗", "Arm stopped"];
  if (status.paused) return ["halted", "❚❚", "Paused"];
  if (status.waiting_before) return ["halted", "❚❚", "Waiting"];
  return timeline ? ["running", "↺", "Replay"] : ["success", "▶", "Running"];
}

function doing({ run, status, cell, plan, tree, nodes }) {
  if (!status || status.ended) return run?.product ?? "Cellwright";
  if (cell?.arm.fault) return cell.arm.fault;
  if (packmlState({ run, status }) && status.reason) return status.reason;
  if (status.waiting_before) return `Next: ${status.waiting_before}`;
  const step = plan.steps.find(({ state }) => state === "running");
  if (step) return `${step.skill} · ${step.label}`;
  const leaf = [...nodes.values()].findLast(({ uid }) => tree.nodes[uid]?.status === "running");
  return leaf?.name ?? run.product;
}

function about({ run, timeline, status }) {
  const robot = run.simulated && !run.robot.includes("simulated") ? `${run.robot} (simulated)` : run.robot;
  const facts = [run.product, robot, run.fast && "simulated time", status?.last_cycle && "stops after this cycle"];
  if (timeline) facts.push(timeline.name, `started ${new Date(1000 * run.started).toLocaleString()}`);
  else if (!mayCommand) facts.push("view only: commands need the printed address");
  return facts.filter(Boolean).join(" · ");
}

export function showHeader(view) {
  const [tone, symbol, word] = stateOf(view);
  byId("state").className = tone;
  setText("state-symbol", symbol);
  setText("state-word", word);
  setText("doing", doing(view));
  byId("lost").hidden = !isLost(view);
  document.body.classList.toggle("lost", isLost(view));
  if (!view.run) return;
  setText("about", about(view));
  const gaps = view.timeline?.gaps.length && `Incomplete log: ${view.timeline.gaps.join("; ")}.`;
  // The title has room for only a few words.
  const reason = view.status?.reason?.length > SHORT_REASON && !view.status.ended && `${view.status.reason}.`;
  setBanner("notice", [gaps, reason, view.status?.warning].filter(Boolean).join(" "));
  const title = `${word} · ${view.run.product} · Cellwright`;
  if (document.title !== title) document.title = title;
}

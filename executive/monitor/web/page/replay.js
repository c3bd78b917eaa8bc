// The time slider of a replay, with playback and the jumps to cycles and failures.

import { byId, html, setBanner, setText } from "./dom.js";
import { listFailures, markFailure, toneOf } from "./failures.js";
import { clock } from "./words.js";

const FRAME = 50; // ms
const TICK = 0.02; // s
const MOST_MARKS = 400;
let timeline, onFrame, playing, time, fetching;

/** One request at a time, so that a dragged slider asks only for where it is now. */
async function fetchFrames() {
  if (fetching) return;
  fetching = true;
  try {
    for (let asked; asked !== time;) {
      asked = time;
      const reply = await fetch(`frame?time=${asked}`);
      setBanner("refusal", reply.ok ? null : await reply.text());
      if (reply.ok) onFrame(await reply.json());
    }
  } catch {
    play(false); // the page says that the connection is lost, and asks again when it is back
  } finally {
    fetching = false;
  }
}

function seek(wanted) {
  time = Math.min(Math.max(wanted, timeline.begin), timeline.end);
  byId("slider").value = time;
  setText("clock", `${clock(time, 2)} / ${clock(timeline.end)}`);
  byId("previous-failure").disabled = !timeline.failures.some((failure) => failure.time < time);
  byId("next-failure").disabled = !timeline.failures.some((failure) => failure.time > time);
  markFailure(timeline.failures, time);
  fetchFrames();
}

function jump(wanted) {
  play(false);
  if (wanted !== undefined) seek(wanted);
}

function play(on) {
  clearInterval(playing);
  setText("play", on ? "Pause" : "Play");
  if (on && time >= timeline.end) seek(timeline.begin);
  let last = performance.now();
  const advance = () => {
    const now = performance.now();
    seek(time + ((now - last) / 1000) * byId("rate").value);
    last = now;
    if (time >= timeline.end) play(false);
  };
  playing = on && setInterval(advance, FRAME);
}

function marks() {
  const slots = new Map();
  for (const failure of timeline.failures) {
    const share = (failure.time - timeline.begin) / (timeline.end - timeline.begin || 1);
    const title = `Cycle ${failure.cycle}: ${failure.reason}`;
    const slot = Math.round(share * MOST_MARKS);
    if (slots.has(slot) && failure.node !== null) continue;
    slots.set(
      slot,
      html("button", { class: toneOf(failure), title, "aria-label": title, click: () => jump(failure.time) }),
    );
    slots.get(slot).style.left = `${100 * share}%`;
  }
  return slots.values();
}

export function startReplay(next, show) {
  const resumeAt = timeline?.name === next.name ? time : next.begin;
  [timeline, onFrame] = [next, show];
  byId("transport").hidden = byId("jumps").hidden = false;
  Object.assign(byId("slider"), { min: timeline.begin, max: timeline.end });
  byId("marks").replaceChildren(...marks());
  listFailures(timeline.failures, jump);
  seek(resumeAt);
}

export function stopReplay() {
  play(false);
  byId("transport").hidden = byId("jumps").hidden = true;
}

byId("play").onclick = () => play(!playing);
byId("slider").oninput = (event) => seek(Number(event.target.value));
byId("slider").onkeydown = (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!direction) return;
  event.preventDefault();
  jump(time + direction * (event.shiftKey ? 1 : TICK));
};
byId("previous-failure").onclick = () => jump(timeline.failures.findLast((failure) => failure.time < time)?.time);
byId("next-failure").onclick = () => jump(timeline.failures.find((failure) => failure.time > time)?.time);
byId("go-to-cycle").onchange = ({ target }) =>
  jump((timeline.cycles.find(([cycle]) => cycle >= target.value) ?? timeline.cycles.at(-1))?.[1]);

// Cycles, yield and cycle time.

import { byId, html, setText } from "./dom.js";

export function showFigures({ run, tally }) {
  const { cycle, finished, good, rejected, retries, recent } = tally;
  setText("cycle", cycle || "–");
  setText("cycle-of", run.cycles ? `of ${run.cycles}` : "");
  // Rounded down, so that 100% means that none was lost.
  setText("yield", finished ? `${Math.floor((1000 * good) / finished) / 10}%` : "–");
  setText("yield-of", finished ? `${good} of ${finished}${rejected ? `; ${rejected} sorted out` : ""}` : "");
  byId("yield").className = finished ? (good === finished ? "success" : "halted") : "";
  setText("cycle-time", tally.mean_seconds === null ? "–" : `${tally.mean_seconds.toFixed(1)} s`);
  setText("retries", retries);
  const longest = Math.max(...recent.map(({ seconds }) => seconds), 0.01);
  const bars = recent.map((one) => {
    const [tone, word] = !one.good
      ? ["failure", "lost"]
      : one.retries
        ? ["halted", "good after a retry"]
        : ["success", "good"];
    const bar = html("i", { class: tone, title: `Cycle ${one.cycle}: ${word}, ${one.seconds} s` });
    bar.style.height = `${(100 * one.seconds) / longest}%`;
    return bar;
  });
  byId("bars").replaceChildren(...bars);
}

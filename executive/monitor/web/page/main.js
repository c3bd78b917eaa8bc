// Keeps the newest of each section that the server sends, and redraws the panels that depend on those that changed.

import { connect } from "./connection.js";
import { showControls } from "./controls.js";
import { listFailures } from "./failures.js";
import { showFigures } from "./figures.js";
import { showFits } from "./fits.js";
import { showHeader } from "./header.js";
import { showHistory } from "./history.js";
import { showPlan } from "./plan.js";
import { showPlots } from "./plots.js";
import { showPreview } from "./preview.js";
import { startReplay, stopReplay } from "./replay.js";
import { showScene } from "./scene.js";
import { showSignals } from "./signals.js";
import { showTimeSplit } from "./time_split.js";
import { indexNodes, showTree } from "./tree.js";

const PANELS = [
  [showTree, ["tree"]],
  [showHistory, ["tree"]],
  [showFigures, ["tally"]],
  [({ tally, timeline }) => timeline || listFailures(tally.failures), ["tally"]],
  [showTimeSplit, ["tally"]],
  [showSignals, ["signals"]],
  [showPreview, ["preview"]],
  [showPlan, ["plan"]],
  [showFits, ["fits"]],
  [showPlots, ["traces"]],
  [showScene, ["cell", "motion", "detours", "traces"]],
];
let view = {};
const changed = new Set();

function render() {
  const due = PANELS.filter(([, sections]) => view.tree && sections.some((name) => changed.has(name)));
  changed.clear();
  showHeader(view);
  showControls(view);
  for (const [show] of due) show(view);
}

function invalidate(names) {
  if (!changed.size) requestAnimationFrame(render);
  for (const name of names) changed.add(name);
}

function update({ run, ...sections }) {
  // After a lost connection the same run is described again, and what the user has folded or selected stays.
  if (run && (run.started !== view.run?.started || Boolean(sections.timeline) !== Boolean(view.timeline))) {
    view = { run, nodes: indexNodes(run.tree), connected: true };
    stopReplay();
  }
  Object.assign(view, sections);
  if (sections.timeline) startReplay(sections.timeline, update);
  invalidate(Object.keys(sections));
}

const resized = new ResizeObserver(() => invalidate(["tree", "traces", "fits"]));
for (const box of document.querySelectorAll("main, #tree-panel")) resized.observe(box);
connect(update);

// How statuses and times are written.

export const SYMBOLS = { idle: "○", running: "▶", success: "✓", failure: "✗", halted: "■", skipped: "»" };

/** Seconds since the run began, as m:ss.s or h:mm:ss.s. */
export function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals + 3, "0");
  return minutes < 60
    ? `${minutes}:${rest}`
    : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

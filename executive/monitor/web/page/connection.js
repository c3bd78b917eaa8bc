// The stream of updates from the server, taken up again whenever it breaks or falls silent.

const SILENCE = 3500; // ms; the server sends something every second
const RETRY = 700; // ms

export function connect(onUpdate) {
  let source, timer;
  const close = () => {
    source?.close();
    clearTimeout(timer);
  };
  const lose = () => {
    close();
    onUpdate({ connected: false });
    timer = setTimeout(open, RETRY);
  };
  const open = () => {
    close();
    timer = setTimeout(lose, SILENCE);
    source = new EventSource("events");
    source.onerror = lose;
    let first = { connected: true, silent: false };
    source.onmessage = (message) => {
      clearTimeout(timer);
      timer = setTimeout(lose, SILENCE);
      onUpdate({ ...first, ...JSON.parse(message.data) });
      first = {};
    };
  };
  // A browser opens only six connections to one server. Hidden tabs give theirs back, so that a command finds one.
  document.addEventListener("visibilitychange", () => (document.hidden ? close() : open()));
  if (!document.hidden) open();
}

// Dragging and zooming, by mouse or by touch.

const SLACK = 4; // px that a click may wander

export function onGestures(element, { drag, zoom }) {
  const pointers = new Map();
  const spread = () => {
    const [a, b] = pointers.values();
    return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
  };
  element.addEventListener("pointerdown", (event) => pointers.set(event.pointerId, event));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));
  element.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    if (!element.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < SLACK) return;
    element.setPointerCapture(event.pointerId); // which also keeps the drag from ending in a click on a node
    const before = pointers.size === 2 && spread();
    pointers.set(event.pointerId, event);
    if (before) zoom(spread() / before);
    else drag(right, down);
  });
  const onWheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 600));
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}

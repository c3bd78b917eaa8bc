// The camera's picture, with what it found drawn in. The panel is there only once a camera has sent one.

import { byId, setBanner } from "./dom.js";

export function showPreview({ preview }) {
  byId("camera-panel").hidden = !preview;
  document.querySelector("main").classList.toggle("with-camera", Boolean(preview));
  if (!preview) return;
  const picture = byId("preview");
  if (preview.jpeg) Object.assign(picture, { src: `data:image/jpeg;base64,${preview.jpeg}`, hidden: false });
  picture.classList.toggle("old", !preview.jpeg);
  setBanner("camera-trouble", preview.trouble);
}

// The camera's picture, with what it found drawn in. The panel is there only once a camera has sent one.

import { byId, html, setBanner } from "./dom.js";

const picture = html("img", { id: "preview", alt: "The camera's picture, with the markers that were found" });

export function showPreview({ preview }) {
  byId("camera-panel").hidden = !preview;
  document.querySelector("main").classList.toggle("with-camera", Boolean(preview));
  if (!preview) return;
  if (preview.jpeg) {
    picture.src = `data:image/jpeg;base64,${preview.jpeg}`;
    if (!picture.isConnected) byId("camera-trouble").before(picture);
  }
  picture.classList.toggle("old", !preview.jpeg);
  setBanner("camera-trouble", preview.trouble);
}

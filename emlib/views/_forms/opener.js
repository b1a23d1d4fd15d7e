// The browser's half of opener.py. It borrows the look of ipywidgets' own controls.

const PIECE_BYTES = 1_000_000;
const BUTTON = 'class="jupyter-widgets jupyter-button widget-button" style="width:auto;flex:none"';

function render({ model, el }) {
  el.innerHTML = `<div style="display:flex">
    <button type="button" ${BUTTON}>Upload</button>
    <input type="file" hidden>
    <label class="jupyter-widgets widget-inline-hbox widget-text" style="flex:auto;width:auto">
      <span class="widget-label">or a path</span>
      <input type="text" placeholder="on the computer that runs this notebook">
    </label>
    <button type="button" ${BUTTON}>Open</button>
  </div>
  <p role="alert" hidden style="margin:.3em 0;padding:.3em .6em;border-left:4px solid #CC3311">
    The kernel has stopped. To use this form, run its cell again.
  </p>`;
  const controls = el.querySelectorAll("button, input");
  const [upload, chooser, path, open] = controls;
  // anywidget hides whether its own kernel is gone, but the layout is a widget that tells.
  const isGone = () => model.get("layout")?.comm_live === false;
  function lock(busy) {
    el.querySelector("p").hidden = !isGone();
    for (const each of controls) each.disabled = busy || isGone() || model.get("disabled");
  }

  async function send(file) {
    lock(true);
    const end = file.size > model.get("most_bytes") ? 0 : file.size;
    try {
      for (let offset = 0; offset < end; offset += PIECE_BYTES) {
        upload.textContent = `Upload ${Math.round(100 * offset / end)}%`;
        const piece = await file.slice(offset, offset + PIECE_BYTES).arrayBuffer();
        model.send({ offset }, undefined, [piece]);
      }
    } finally {
      upload.textContent = "Upload";
      chooser.value = path.value = ""; // So that the same file, once mended, can be chosen again.
      lock(false);
      model.send({ name: file.name, size: file.size }); // The kernel says if any of it is missing.
    }
  }

  upload.onclick = () => chooser.click();
  chooser.onchange = () => [...chooser.files].forEach(send);
  open.onclick = () => model.send({ path: path.value });
  path.onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) open.click();
  };
  model.on("change:disabled", () => lock(false));
  model.on("comm_live_update", () => setTimeout(lock, 0, false));
  lock(false);
}

export default { render };

// The player as an anywidget, which asks the kernel.
import { html, write } from "./dom.js";
import { mount } from "./mount.js";

const WAITING = "Waiting for the kernel. If it is not busy, choose Run ▸ Run All Cells.";
const GONE = "The kernel has stopped. This run still plays; a new start needs Run ▸ Run All Cells.";

// One widget can be on show in several places, which move together.
function makeViews() {
  const roots = new Set();
  let [latest, relaying] = [null, false];
  function moveAll(others) {
    relaying = true;
    for (const root of others) {
      root.dispatchEvent(new CustomEvent("emlib:move", { detail: latest }));
    }
    relaying = false;
  }
  return {
    add(root) {
      if (latest) moveAll([root]);
      roots.add(root);
      root.addEventListener("emlib:moved", ({ detail }) => {
        if (relaying) return;
        latest = detail;
        moveAll([...roots].filter((other) => other !== root));
      });
    },
    delete: (root) => roots.delete(root),
    forget: () => latest = null,
  };
}

function render({ model, el }, views) {
  const read = (name) => JSON.parse(model.get(name));
  // anywidget hides whether its own kernel is gone, but the layout is a widget that tells.
  const connected = () => model.get("layout")?.comm_live !== false;
  let waiting = null;
  const ask = (request) =>
    new Promise((resolve) => {
      waiting = { id: Math.random().toString(36), resolve };
      model.send({ ...request, id: waiting.id });
    });
  const whyLate = () => connected() ? WAITING : GONE;
  const player = mount(el, read("explorer"), read("position"), { ask, whyLate });
  const advice = player.root.appendChild(html("p", { class: "emlib-note" }));
  const check = () => player.connect(connected());
  const listeners = Object.entries({
    "msg:custom"({ id }, [bytes]) {
      if (id === waiting?.id) waiting.resolve(JSON.parse(new TextDecoder().decode(bytes)));
    },
    "change:position": () => player.go(read("position")),
    "change:advice": () => write(advice, model.get("advice")),
    "comm_live_update": () => setTimeout(check),
  });
  for (const [name, listener] of listeners) model.on(name, listener);
  write(advice, model.get("advice"));
  check();
  views.add(player.root);
  return () => {
    for (const [name, listener] of listeners) model.off(name, listener);
    views.delete(player.root);
    player.stop();
  };
}

export default function () {
  const views = makeViews();
  return {
    initialize: ({ model }) => void model.on("change:position", views.forget),
    render: (given) => render(given, views),
  };
}

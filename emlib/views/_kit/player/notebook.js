// The player as an anywidget, which asks the kernel.
import { mount } from "./mount.js";

export default {
  render({ model, el }) {
    const read = (name) => JSON.parse(model.get(name));
    let waiting = null;
    const ask = (request) =>
      new Promise((resolve) => {
        waiting = { id: Math.random().toString(36), resolve };
        model.send({ ...request, id: waiting.id });
      });
    const hear = ({ id }, [bytes]) => {
      if (id === waiting?.id) waiting.resolve(JSON.parse(new TextDecoder().decode(bytes)));
    };
    const player = mount(el, read("explorer"), read("position"), { ask });
    const follow = () => player.go(read("position"));
    model.on("msg:custom", hear);
    model.on("change:position", follow);
    // anywidget hides whether its own kernel is gone, but the layout is a widget that tells.
    const check = () => player.connect(model.get("layout")?.comm_live !== false);
    model.on("comm_live_update", () => setTimeout(check));
    check();
    return () => {
      model.off("msg:custom", hear);
      model.off("change:position", follow);
      model.off("comm_live_update");
      player.stop();
    };
  },
};

// Play: the run from step to step, with the M step's marks and then the E step's.
import { between } from "./between.js";

const BEAT_MS = 380; // one movement of Play

// How far a shape has come at time `t` of a beat. Each kind of mark moves in its own.
function progressIn(beat, t, ofEStep) {
  if (beat === "M step") return ofEStep ? 0 : t;
  if (beat === "E step") return ofEStep ? t : 1;
  return t;
}

export async function play({ eMarks }, session, picture) {
  const mine = session.playing = { beat: "", moving: false };
  const stillPlaying = () => session.playing === mine;
  const noMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
  async function oneBeat(show = () => {}) {
    const began = performance.now();
    for (let t = 0; t < 1 && stillPlaying();) {
      show(noMotion ? 1 : t * t * (3 - 2 * t));
      await new Promise(requestAnimationFrame);
      t = (performance.now() - began) / BEAT_MS;
    }
  }

  if (session.index === session.lastIndex) session.setIndex(0);
  session.changed();
  await oneBeat();
  while (stillPlaying() && session.index < session.lastIndex) {
    const { index, ranks } = session;
    const [from, to] = [session.frameAt(index), session.frameAt(index + 1)];
    if (!to && !session.live) break;
    if (!to) { // It is on its way.
      await oneBeat();
      continue;
    }
    const twoBeats = eMarks.length && ranks[index + 1] === ranks[index] + 1;
    session.setIndex(index + 1);
    for (const beat of twoBeats ? ["M step", "E step"] : [""]) {
      if (!stillPlaying()) return;
      Object.assign(mine, { beat, moving: !!(from?.shapes && to?.shapes) });
      session.changed();
      await oneBeat((t) => {
        if (!mine.moving) return;
        const progress = ({ key }) => progressIn(beat, t, eMarks.includes(key));
        picture.show(session.run, { shapes: between(from.shapes, to.shapes, progress) });
      });
    }
  }
  if (stillPlaying()) session.stepTo(session.index);
}

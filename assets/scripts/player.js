// A clock that plays through a run, for the moving road and for the corridor. Its time is a share of the run.
import { markTime } from "./graphs.js";
import { keep, kept } from "./kept.js";
import { actions, element } from "./page.js";

const SECONDS_PER_CROSSING = 2.5;
const LONGEST_SECONDS = 90;
const FRAME_MS = 33;
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

// A plain loop, since Uint8Array.from with a function takes many times as long.
export function floats({ bdata }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Float32Array(bytes.buffer);
}

// `name` is that of its action, and `owner` begins the ids of its slider and clock.
export const newPlayer = (name, owner, draw, { loops = false } = {}) => {
  let [run, scrub, isPlaying, isInView, lastFrame, timer] = [null, null, false, false, 0, 0];
  const player = { share: 0, touched: false };

  player.show = () => {
    if (!run || !(scrub.clientWidth > 0)) return;
    draw();
    const time = player.share * run.horizon;
    const moment = new Date(Date.parse(run.start ?? "1970-01-01T00:00:00Z") + time * 3.6e6).toISOString();
    const elapsed = `${Math.floor(time)}${moment.slice(13, 16)}`;
    const label = run.start ? moment.slice(11, 16) : run.real ? elapsed : `Time ${time.toFixed(1)}`;
    const clock = document.getElementById(`${owner}-clock`);
    if (clock) clock.textContent = label;
    scrub.value = player.share;
    scrub.ariaValueText = label;
    markTime(run.start ? moment.replace("T", " ").slice(0, -1) : time);
  };

  function setPlaying(on) {
    isPlaying = on;
    document.querySelector(`[data-action="${name}"]`).textContent = on ? "Pause" : "Play";
    clearTimeout(timer);
    lastFrame = performance.now();
    if (on) advance();
  }

  // It rests while it is out of view or dimmed, which leaves the processor to the new results.
  function advance() {
    const seconds = Math.min((SECONDS_PER_CROSSING * run.horizon) / run.crossing, LONGEST_SECONDS);
    const [before, isOutdated] = [lastFrame, scrub.closest(".panel").querySelector("[data-stale]")];
    lastFrame = performance.now();
    if (isInView && !isOutdated && !document.hidden) {
      const share = player.share + Math.min(lastFrame - before, 3 * FRAME_MS) / 1000 / seconds;
      player.share = loops ? share % 1 : Math.min(share, 1);
      player.show();
    }
    if (player.share < 1 || loops) timer = setTimeout(advance, FRAME_MS);
    else setPlaying(false);
  }

  player.load = (given) => {
    run = given;
    if (!scrub) {
      // Outside Dash, so that moving it each frame costs nothing.
      scrub = element("input", { type: "range", min: 0, max: 1, step: 0.001, ariaLabel: "Time" });
      scrub.addEventListener("input", () => {
        Object.assign(player, { share: Number(scrub.value), touched: true });
        setPlaying(false);
        player.show();
      });
      document.getElementById(`${owner}-scrub`).append(scrub);
      new IntersectionObserver((changes) => (isInView = changes.at(-1).isIntersecting)).observe(scrub.closest(".panel"));
    }
    player.show();
  };

  // Unless the browser asks for less motion, or the user paused it before a reload.
  player.startByItself = async () => {
    player.touched = true;
    setPlaying(!reducedMotion.matches && (await kept(name)) !== "false");
  };
  reducedMotion.addEventListener("change", () => run && reducedMotion.matches && setPlaying(false));

  actions[name] = () => {
    if (player.share === 1 || !player.touched) player.share = 0;
    player.touched = true;
    if (run) setPlaying(!isPlaying);
    keep(name, isPlaying);
  };
  return player;
};

// A clock that plays through a run, for the moving road and for the corridor. Its time is a share of the run.
import { markTime } from "./graphs.js";
import { actions } from "./page.js";

const SECONDS_PER_CROSSING = 2.5;
const LONGEST_SECONDS = 90;

export const floats = ({ bdata }) => new Float32Array(Uint8Array.from(atob(bdata), (c) => c.charCodeAt(0)).buffer);

// `name` is that of its action, and `owner` begins the ids of its slider and clock.
export const newPlayer = (name, owner, draw) => {
  let [run, scrub, playing, lastFrame, frame] = [null, null, false, 0, 0];
  const player = { share: 0, touched: false };
  const visible = () => scrub?.clientWidth > 0;

  player.show = () => {
    if (!run || !visible()) return;
    draw();
    const time = player.share * run.horizon;
    const moment = new Date(Date.parse(run.start ?? "1970-01-01T00:00:00Z") + time * 3.6e6).toISOString();
    const elapsed = `${Math.floor(time)}${moment.slice(13, 16)}`;
    const label = run.start ? moment.slice(11, 16) : run.real ? elapsed : `t = ${time.toFixed(2)}`;
    document.getElementById(`${owner}-clock`).textContent = label;
    scrub.value = player.share;
    scrub.setAttribute("aria-valuetext", label);
    markTime(run.start ? moment.replace("T", " ").slice(0, -1) : time);
  };

  function setPlaying(on) {
    playing = on;
    document.querySelector(`[data-action="${name}"]`).textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(frame);
    lastFrame = performance.now();
    if (on) frame = requestAnimationFrame(advance);
  }

  function advance() {
    const seconds = Math.min((SECONDS_PER_CROSSING * run.horizon) / run.crossing, LONGEST_SECONDS);
    const stamp = performance.now();
    player.share = Math.min(player.share + Math.min(stamp - lastFrame, 100) / 1000 / seconds, 1);
    lastFrame = stamp;
    player.show();
    if (player.share < 1 && visible()) frame = requestAnimationFrame(advance);
    else setPlaying(false);
  }

  player.load = (given) => {
    run = given;
    if (!scrub) {
      // Outside Dash, so that moving it each frame costs nothing.
      scrub = Object.assign(document.createElement("input"), { type: "range", min: 0, max: 1, step: 0.001, ariaLabel: "Time" });
      scrub.addEventListener("input", () => {
        Object.assign(player, { share: Number(scrub.value), touched: true });
        player.show();
      });
      document.getElementById(`${owner}-scrub`).append(scrub);
    }
    player.show();
  };

  actions[name] = () => {
    if (player.share === 1 || !player.touched) player.share = 0;
    player.touched = true;
    if (run) setPlaying(!playing);
  };
  return player;
};

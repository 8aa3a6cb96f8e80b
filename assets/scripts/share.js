// The Share dialog.
import { isAnswered, link } from "./exchange.js";
import { lessonInAddress } from "./lessons.js";
import { inTurn } from "./operations.js";
import { actions, root, set } from "./page.js";

function offer() {
  const page = location.origin + location.pathname;
  if (lessonInAddress()) return [page + location.search, "This link opens the lesson."];
  if (!isAnswered()) return ["", "The link to your last change is on its way…"];
  if (!link) return ["", "One setting has an error. Correct it, and the link will show here."];
  if (!link.fits) return ["", "This scenario holds too much data for a link. Use Save, and send the file."];
  const note =
    root.dataset.state === "invalid"
      ? "One setting has an error, so this link restores the last valid settings."
      : "This link restores every setting. It holds the scenario itself, so nothing is stored on the server.";
  return [`${page}#${link.token}`, note];
}

// The code of an earlier link goes at once, since a phone may scan it before the new one has come.
let offered = null;
function fill() {
  const [value, note] = offer();
  const isLocal = value && ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  set("share-note", { children: note + (isLocal ? " Its address works only on this computer." : "") });
  if (value === offered) return;
  offered = value;
  set("share-code", { children: null });
  set("share-link", { value, disabled: !value });
}

// Share may be pressed before the server has answered the last change.
const isOutdated = () => document.getElementById("share-link") && (!offered || offer()[0] !== offered);
new MutationObserver(() => isOutdated() && fill()).observe(root, { attributeFilter: ["data-state"] });

Object.assign(actions, {
  share: () =>
    inTurn(() => {
      fill();
      set("share-dialog", { opened: true });
    }),
  copy() {
    // The newer clipboard interface needs HTTPS, which internal servers often lack.
    const input = document.getElementById("share-link");
    input.select();
    if (input.value && document.execCommand("copy")) set("share-note", { children: "The link is copied." });
  },
});

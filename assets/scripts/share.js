// The Share dialog.
import { link } from "./history.js";
import { lessonOnShow } from "./lessons.js";
import { actions, root, set } from "./page.js";

function offer() {
  const page = location.origin + location.pathname;
  if (lessonOnShow()) return [page + location.search, "This link opens the lesson."];
  if (!link?.fits) return ["", "This scenario holds too much data for a link. Use Save, and send the file."];
  const note =
    root.dataset.state === "invalid"
      ? "One setting has an error, so this link restores the last valid settings."
      : "This link restores every setting. It holds the scenario itself, so nothing is stored on the server.";
  return [`${page}#${link.token}`, note];
}

Object.assign(actions, {
  share() {
    const [value, note] = offer();
    const isLocal = value && ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
    set("share-note", { children: note + (isLocal ? " Its address works only on this computer." : "") });
    set("share-link", { value, disabled: !value });
    set("share-dialog", { opened: true });
  },
  copy() {
    // The newer clipboard interface needs HTTPS, which internal servers often lack.
    const input = document.getElementById("share-link");
    input.select();
    if (input.value && document.execCommand("copy")) set("share-note", { children: "The link is copied." });
  },
});

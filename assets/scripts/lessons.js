// The lesson on show is in the address, so that it has a link of its own and survives a reload.
import { laidOut, set } from "./page.js";

export const lessonOnShow = () => new URLSearchParams(location.search).get("lesson");

// Dash calls this when the page or the lesson changes.
export function noteLesson(page, lesson) {
  history.replaceState(history.state, "", `${location.pathname}${page === "learn" ? `?lesson=${lesson}` : ""}${location.hash}`);
}

const linked = lessonOnShow();
laidOut.then(() => {
  if (linked === null) return;
  if (document.getElementById("lesson").querySelector(`[role=tab][id$="-tab-${CSS.escape(linked)}"]`)) set("lesson", { value: linked });
  set("page", { value: "learn" });
});

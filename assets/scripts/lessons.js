// The lesson on show is in the address, so that it has a link of its own and survives a reload.
import { laidOut, set } from "./page.js";

export const lessonInAddress = () => new URLSearchParams(location.search).get("lesson");

// Dash calls this when the page or the lesson changes.
export function noteLesson(page, lesson) {
  history.replaceState(history.state, "", `${location.pathname}${page === "learn" ? `?lesson=${lesson}` : ""}${location.hash}`);
}

const linked = lessonInAddress();
laidOut.then(() => {
  const tab = linked && document.getElementById("lesson").querySelector(`[role=tab][id$="-tab-${CSS.escape(linked)}"]`);
  if (tab) set("lesson", { value: linked });
});

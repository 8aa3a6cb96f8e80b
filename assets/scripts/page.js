// The way to Dash and to the server, and the registers of buttons and drawings.
const SILENCE_MS = 8000;
const BYTES_EACH_MS = 300;

export const root = document.documentElement;

// What a button does, by its data-action.
export const actions = {};
// What draws a part of an answer that is no Dash property, by the name that the server gives it.
export const drawings = {};

export const randomName = () => Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
// The name by which the server knows this page.
export const visitor = randomName();

export const set = (id, props) => window.dash_clientside.set_props(id, props);

// Not a relative address: a page that was opened with a password in its address cannot fetch one.
export const address = (route) => `${location.origin}${location.pathname.replace(/[^/]*$/, "")}${route}`;

// The answer of one of the page's own routes, or null if the server gives none.
export function post(route, content) {
  const body = JSON.stringify(content);
  const signal = AbortSignal.timeout(SILENCE_MS + body.length / BYTES_EACH_MS);
  return fetch(address(route), { method: "POST", headers: { "Content-Type": "application/json" }, body, signal })
    .then((response) => response.json())
    .catch(() => null);
}

// history.js says how a page is turned.
export const pages = {};
export const turnTo = (page) => pages.turn(page);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Resolves after the next frame; a hidden tab draws none, hence the timer.
export const painted = () =>
  new Promise((resume) => {
    requestAnimationFrame(() => setTimeout(resume));
    setTimeout(resume, 100);
  });

// Dash takes properties only once it has drawn the layout.
export const laidOut = new Promise((resume) => {
  new MutationObserver((_, observer) => {
    if (!document.getElementById("notice")) return;
    observer.disconnect();
    setTimeout(resume);
  }).observe(root, { childList: true, subtree: true });
});

const component = (type, props) => ({ namespace: "dash_html_components", type, props });
export const errorNote = (text, ...more) => component("Div", { className: "note error", role: "alert", children: [text, ...more] });

export function refuse(text) {
  const close = component("Button", { children: "Close", className: "button link", "data-action": "dismiss" });
  set("notice", { children: errorNote(text, close) });
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (!button) return;
  event.preventDefault();
  actions[button.dataset.action](button);
});

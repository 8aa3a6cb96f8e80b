// The way to Dash and to the server, and the registers of buttons and drawings.
export const root = document.documentElement;

// What a button does, by its data-action.
export const actions = {};
// What draws a part of an answer that is no Dash property, by the name that the server gives it.
export const drawings = {};

export const set = (id, props) => window.dash_clientside.set_props(id, props);

// Not a relative address: a page that was opened with a password in its address cannot fetch one.
export const address = (route) => `${location.origin}${location.pathname.replace(/[^/]*$/, "")}${route}`;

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

export const component = (type, props) => ({ namespace: "dash_html_components", type, props });
export const errorNote = (text, ...more) => component("Div", { className: "note error", role: "alert", children: [text, ...more] });

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) actions[button.dataset.action](button);
});

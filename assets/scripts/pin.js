// The result that is kept beside the next ones.
import { answered, ask, asked, link } from "./exchange.js";
import { keep, kept } from "./kept.js";
import { actions } from "./page.js";

function pin(result) {
  keep("pin", JSON.stringify(result));
  ask({ pin: result });
}

kept("pin").then((text) => (asked.pin = JSON.parse(text)));

Object.assign(actions, {
  // What is on screen is pinned, even if it is dimmed.
  pin: () => answered.focus && pin({ token: link.token, policy: answered.focus }),
  unpin: () => pin(null),
});

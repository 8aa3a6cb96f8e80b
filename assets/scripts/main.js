// The one script that the page names. It hands Dash the functions of its clientside callbacks.
import "./corridor-drawing.js";
import "./pin.js";
import "./plan.js";
import "./road.js";
import "./share.js";
import "./uploads.js";
import "./view.js";
import { keepData } from "./data-page.js";
import { asked } from "./exchange.js";
import { due } from "./graphs.js";
import { download } from "./header.js";
import { notePage } from "./history.js";
import { noteLesson } from "./lessons.js";
import { openPreset, takeDraft } from "./operations.js";

window.dash_clientside ??= {};
window.dash_clientside.vsl = { download, keepData, noteLesson, notePage, openPreset, takeDraft };

// For the browser tests and the benchmark, which wait until the page has come to rest.
window.vsl = { due, requestNumber: () => asked.number };

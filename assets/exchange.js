// The Compare page's talk with the server: one request at a time, and only the newest answer counts.
(() => {
  const SILENCE_MS = 8000;
  const RETRY_MS = 1500;
  const BYTES_EACH_MS = 300;
  const visitor = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  const page = { number: 0, load: null, base: null, values: {}, stamps: {}, cancelled: false, pin: null };
  let [sliders, errors, current, latest, timer] = [{}, {}, new Set(), {}, null];

  const settingsOf = (values) => JSON.stringify(Object.entries(values).filter(([key]) => !key.startsWith("view:")));

  // The scenario goes once. A poll only names its request.
  async function send(whole = true) {
    clearTimeout(timer);
    const { number, stamps } = page;
    const [headers, body] = [{ "Content-Type": "application/json" }, JSON.stringify({ ...(whole ? page : { number, stamps }), visitor })];
    const address = vsl.address("_compare");
    const answer = await fetch(address, { method: "POST", headers, body, signal: AbortSignal.timeout(SILENCE_MS + body.length / BYTES_EACH_MS) })
      .then((response) => response.json())
      .catch(() => null);
    if (number !== page.number) return;
    if (answer?.later) return void (timer = setTimeout(send, answer.resend ? 0 : RETRY_MS / 3, answer.resend));
    if (answer) return show(answer);
    delete page.stamps.status;
    vsl.root.dataset.state = "waiting";
    vsl.set("status", { children: vsl.error("The server does not answer. Your settings are kept, and the page keeps trying.") });
    timer = setTimeout(send, RETRY_MS);
  }

  function ask(changes = {}) {
    Object.assign(page, changes, { number: page.number + 1 });
    vsl.root.dataset.state = "open";
    send();
  }

  // Save, Export and the Data page read the request from Dash. It goes there just before they can, off the hot path.
  let shared = 0;
  function shareRequest(event) {
    if (shared === page.number || event.target.closest?.(".sliding")) return;
    shared = page.number;
    vsl.set("request", { data: vsl.request() });
  }
  for (const kind of ["click", "keydown"]) document.addEventListener(kind, shareRequest, true);

  vsl.request = () => ({ ...page, visitor, stamps: {} });
  vsl.requestNumber = () => page.number;

  // A slot is bright only when it is for the newest settings and, if a graph, has been drawn.
  vsl.dim = () => {
    for (const slot of document.querySelectorAll("[data-slot]")) {
      const name = slot.dataset.slot;
      slot.toggleAttribute("data-stale", !current.has(name) || vsl.undrawn.has(name));
    }
  };

  // A slider and its box show one value, whichever of them was changed.
  function pairSliders(thumbs, values) {
    for (const { id, value } of thumbs) {
      const key = id.slider;
      const typed = parseFloat(values[key].replace(",", "."));
      if (key in sliders && sliders[key] !== value) {
        sliders[key] = value;
        vsl.set({ field: key }, { value: (values[key] = String(value)) });
      } else if (Number.isFinite(typed) && typed !== value) {
        vsl.set(id, { value: (sliders[key] = typed) });
      } else {
        sliders[key] = value;
      }
    }
  }

  function followShapes(values) {
    for (const signal of ["inflow", "target"]) {
      const shape = values[`${signal}:shape`];
      if (shape === page.values[`${signal}:shape`]) continue;
      for (const key of Object.keys(values)) if (key.startsWith(signal)) [sliders, errors].forEach((all) => delete all[key]);
      vsl.set("shape", { data: { signal, shape, values } });
    }
  }

  // The style sheets show and hide parts by these marks.
  function markView(values, base) {
    vsl.root.toggleAttribute("data-corridor", "stretch" in base.document);
    vsl.root.toggleAttribute("data-road", values["view:extras"].includes("road"));
    vsl.root.toggleAttribute("data-plan", values["view:policies"].includes("manual"));
    vsl.root.dataset.detail = values["view:detail"];
  }

  function startAfresh(base) {
    for (const field of Object.keys(errors)) setError(field, null);
    [sliders, errors] = [{}, {}];
    if (!("place" in base)) vsl.resetZoom();
  }

  function setError(field, error) {
    if (document.getElementById(JSON.stringify({ field }))) vsl.set({ field }, { error });
  }

  vsl.collect = (_fields, _sliders, base) => {
    const [fields, thumbs] = window.dash_clientside.callback_context.inputs_list;
    if (!base || !thumbs.length) return;
    const loaded = base.load !== page.load;
    // The entries of a shape or a stretch that is no longer chosen stay, so that they come back with it.
    const values = { ...(loaded ? {} : page.values), ...Object.fromEntries(fields.map(({ id, value }) => [id.field, value ?? ""])) };
    if (page.load === null) vsl.set("visitor", { data: visitor });
    if (loaded) startAfresh(base);
    pairSliders(thumbs, values);
    if (!loaded) followShapes(values);
    // Inputs that have only come into view change nothing, and a request would just dim the results.
    const shown = (key) => key.startsWith("stretch.") && !(key in page.values);
    if (!loaded && Object.keys(values).every((key) => shown(key) || values[key] === page.values[key])) {
      page.values = values;
      for (const [field, error] of Object.entries(errors)) setError(field, error);
      return;
    }
    const edited = loaded || settingsOf(values) !== settingsOf(page.values);
    if (edited) {
      current = new Set();
      vsl.dim();
    }
    markView(values, base);
    const added = values["view:policies"].length > (page.values["view:policies"]?.length ?? 0);
    ask({ values, base: base.document, load: base.load, cancelled: page.cancelled && !edited && !added });
    if (loaded) vsl.corridorLoaded(base);
  };

  // For a setting whose input may be out of view.
  vsl.enter = (field, value) => {
    if (document.getElementById(JSON.stringify({ field }))) return vsl.set({ field }, { value });
    current = new Set();
    vsl.dim();
    ask({ values: { ...page.values, [field]: value }, cancelled: false });
  };

  async function show(answer) {
    const apply = ({ name, id, prop, stamp, value }) => {
      page.stamps[name] = stamp;
      if (prop === "figure") vsl.draw(name, value);
      else if (prop in vsl.drawings) vsl.drawings[prop](value);
      else vsl.set(id, { [prop]: value });
    };
    // The curves go first, and the words follow once the first of them is on screen.
    const figures = answer.updates.filter(({ prop }) => prop === "figure");
    figures.forEach(({ name }) => current.add(name));
    figures.forEach(apply);
    if (figures.length) await vsl.painted();
    if (answer.number !== page.number) return;
    latest = answer;
    answer.updates.filter(({ prop }) => prop !== "figure").forEach(apply);
    for (const field of Object.keys({ ...errors, ...answer.errors })) {
      if (errors[field] !== answer.errors[field]) setError(field, answer.errors[field] ?? null);
    }
    errors = answer.errors;
    current = new Set(answer.current);
    vsl.dim();
    vsl.root.dataset.state = answer.state;
    if (answer.poll) timer = setTimeout(send, answer.poll, false);
  }

  // Typing counts after a pause, or at once on Enter or on leaving the field, so that Save never misses it.
  function commit({ target, type, key }) {
    const typed = target.matches?.(`:is(input:not([readonly]), textarea)[id^='{"field"']`);
    const changed = typed && target.isConnected && target.value !== page.values[JSON.parse(target.id).field];
    if (changed && (type === "focusout" || key === "Enter")) vsl.set(JSON.parse(target.id), { value: target.value });
  }
  for (const kind of ["focusout", "keydown"]) document.addEventListener(kind, commit);

  Object.assign(vsl.actions, {
    cancel: () => ask({ cancelled: true }),
    again: () => ask({ cancelled: false }),
    pin: () => latest.focus && ask({ pin: { token: vsl.token(), policy: latest.focus } }),
    unpin: () => ask({ pin: null }),
    exact: () => vsl.set({ field: "numerics.solver" }, { value: "exact" }),
  });
})();

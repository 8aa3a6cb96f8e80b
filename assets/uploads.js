// What dcc.Upload lacks: a name for its file input, and a word when a file is too large.
(() => {
  // The inputs appear late, since Dash loads their code on demand.
  new MutationObserver((_, observer) => {
    const [boxes, inputs] = [".upload", ".upload input"].map((selector) => document.querySelectorAll(selector));
    for (const input of inputs) input.ariaLabel = input.closest(".upload").dataset.name;
    if (boxes.length && inputs.length === boxes.length) observer.disconnect();
  }).observe(vsl.root, { childList: true, subtree: true });

  function refuseLargeFile(event) {
    const box = event.target.closest?.("[data-most-bytes]");
    const file = (event.dataTransfer ?? event.target).files?.[0];
    if (!box || !(file?.size > Number(box.dataset.mostBytes))) return;
    event.stopPropagation();
    event.preventDefault();
    event.target.value = "";
    const close = vsl.component("Button", { children: "Close", className: "button link", "data-action": "dismiss" });
    const text = `${file.name} has ${(file.size / 1e6).toFixed(1)} MB, and the limit is ${box.dataset.mostBytes / 1e6} MB.`;
    vsl.set("notice", { children: vsl.error(text, close) });
  }
  for (const kind of ["change", "drop"]) document.addEventListener(kind, refuseLargeFile, true);
})();

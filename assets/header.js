// The header's buttons, and the link that keeps every setting across a reload.
(() => {
  let link = null;

  async function open(first) {
    const token = location.hash.slice(1);
    const kept = !token && first;
    if (token || first) vsl.set("link", { data: { token: kept ? await vsl.kept.get() : token, kept, first, at: Date.now() } });
  }

  // Dash takes properties only once it has drawn the layout.
  new MutationObserver((_, observer) => {
    if (!document.getElementById("notice")) return;
    observer.disconnect();
    setTimeout(open, 0, true);
  }).observe(vsl.root, { childList: true, subtree: true });
  window.addEventListener("hashchange", () => open(false));

  vsl.token = () => link?.token;
  vsl.drawings.link = (given) => {
    link = given;
    history.replaceState(null, "", link.fits ? `#${link.token}` : location.pathname + location.search);
    vsl.kept.set(link.token);
  };

  vsl.download = ({ route, name }) => Object.assign(document.createElement("a"), { href: vsl.address(route), download: name }).click();

  // An edit that removes something offers a way back to the scenario before it.
  let beforeEdit = null;
  vsl.keepForUndo = () => (beforeEdit = link?.token);
  document.addEventListener("click", ({ target }) => target.closest("#to-corridor") && vsl.keepForUndo());

  function shareNote() {
    if (!link?.fits) return "This scenario holds too much data for a link. Use Save, and send the file.";
    if (vsl.root.dataset.state === "invalid") return "One setting has an error, so this link restores the last valid settings.";
    return "This link restores every setting. It holds the scenario itself, so nothing is stored on the server.";
  }

  // A notice goes with the user's next move.
  document.addEventListener("pointerdown", ({ target }) => {
    if (document.querySelector("#notice .note") && !target.closest("#notice")) vsl.actions.dismiss();
  });

  Object.assign(vsl.actions, {
    dismiss: () => vsl.set("notice", { children: null }),
    undoEdit: () => vsl.set("link", { data: { token: beforeEdit, kept: true, first: false, at: Date.now() } }),
    export() {
      vsl.set("export-note", { children: null });
      vsl.set("export-dialog", { opened: true });
    },
    share() {
      vsl.set("share-note", { children: shareNote() });
      vsl.set("share-link", { value: link?.fits ? location.href : "", disabled: !link?.fits });
      vsl.set("share-dialog", { opened: true });
    },
    copy() {
      // The newer clipboard interface needs HTTPS, which internal servers often lack.
      document.getElementById("share-link").select();
      if (link?.fits && document.execCommand("copy")) vsl.set("share-note", { children: "The link is copied." });
    },
    present(button) {
      button.setAttribute("aria-pressed", vsl.root.classList.toggle("presenting"));
      vsl.redraw();
    },
    settings(button) {
      const open = vsl.root.classList.toggle("settings-open");
      button.setAttribute("aria-expanded", open);
      button.textContent = open ? "Done" : "Settings";
    },
  });
})();

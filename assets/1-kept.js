// This tab's scenario across a reload. One too large for the tab's own storage goes into the browser's database.
(() => {
  const [KEPT, TAB, TABLE] = ["vsl-lab-scenario", "vsl-lab-tab", "scenarios"];
  const KEEP_MS = 7 * 24 * 3600 * 1000;

  const settled = (request) => new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));

  async function table() {
    const opening = Object.assign(indexedDB.open("vsl-lab"), { onupgradeneeded: () => opening.result.createObjectStore(TABLE) });
    return (await settled(opening)).transaction(TABLE, "readwrite").objectStore(TABLE);
  }

  // A key starts with its time, so that those of tabs long closed can be swept.
  const key = `${Date.now()} ${Math.random()}`;

  vsl.kept = {
    async set(token) {
      try {
        sessionStorage.setItem(KEPT, token);
      } catch {
        const store = await table();
        store.delete(IDBKeyRange.upperBound(String(Date.now() - KEEP_MS)));
        await settled(store.put(token, key));
        sessionStorage.removeItem(KEPT);
        sessionStorage.setItem(TAB, key);
      }
    },
    async get() {
      const [token, large] = [sessionStorage.getItem(KEPT), sessionStorage.getItem(TAB)];
      return token ?? (large && ((await settled((await table()).get(large))) ?? null));
    },
  };
})();

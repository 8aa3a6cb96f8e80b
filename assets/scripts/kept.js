// Text that this tab keeps across a reload. What is too large for its own storage goes into the browser's database.
const TABLE = "scenarios";
const KEEP_MS = 7 * 24 * 3600 * 1000;
// A key starts with its time, so that those of tabs long closed can be swept.
const TAB = `${Date.now()} ${Math.random()}`;

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.addEventListener("success", () => resolve(request.result));
    request.addEventListener("error", reject);
  });

async function table() {
  const opening = indexedDB.open("vsl-lab");
  opening.addEventListener("upgradeneeded", () => opening.result.createObjectStore(TABLE));
  return (await settled(opening)).transaction(TABLE, "readwrite").objectStore(TABLE);
}

export async function keep(name, text) {
  try {
    sessionStorage.setItem(`vsl-lab-${name}`, text);
  } catch {
    const store = await table();
    store.delete(IDBKeyRange.upperBound(String(Date.now() - KEEP_MS)));
    await settled(store.put(text, `${TAB} ${name}`));
    sessionStorage.removeItem(`vsl-lab-${name}`);
    sessionStorage.setItem(`vsl-lab-${name}-key`, `${TAB} ${name}`);
  }
}

export async function kept(name) {
  const [text, key] = [`vsl-lab-${name}`, `vsl-lab-${name}-key`].map((each) => sessionStorage.getItem(each));
  return text ?? (key && ((await settled((await table()).get(key))) ?? null));
}

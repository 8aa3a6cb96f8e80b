// Text that this tab keeps across a reload. What is too large for its own storage goes into the browser's database.
import { visitor } from "./page.js";

const TABLE = "texts";
const KEEP_MS = 7 * 24 * 3600 * 1000;

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.addEventListener("success", () => resolve(request.result));
    request.addEventListener("error", reject);
  });

let database = null;
async function table() {
  if (!database) {
    const opening = indexedDB.open("vsl-lab-drafts");
    opening.addEventListener("upgradeneeded", () => opening.result.createObjectStore(TABLE).createIndex("time", "time"));
    database = settled(opening);
  }
  return (await database).transaction(TABLE, "readwrite").objectStore(TABLE);
}

// A browser may refuse the database, as in some private windows. The link in the address then serves a reload.
export async function keepLarge(key, text) {
  try {
    const store = await table();
    await settled(store.put({ text, time: Date.now() }, key));
    for (const old of await settled(store.index("time").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEEP_MS)))) store.delete(old);
  } catch (error) {
    console.warn("The settings cannot be kept for a reload.", error);
  }
}

export async function keptLarge(key) {
  try {
    return (await settled((await table()).get(key)))?.text ?? null;
  } catch {
    return null;
  }
}

export function keep(name, text) {
  try {
    sessionStorage.setItem(`vsl-lab-${name}`, text);
  } catch {
    sessionStorage.removeItem(`vsl-lab-${name}`);
    sessionStorage.setItem(`vsl-lab-${name}-key`, `${visitor} ${name}`);
    keepLarge(`${visitor} ${name}`, text);
  }
}

export async function kept(name) {
  const [text, key] = [`vsl-lab-${name}`, `vsl-lab-${name}-key`].map((each) => sessionStorage.getItem(each));
  return text ?? (key && keptLarge(key));
}

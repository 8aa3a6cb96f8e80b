// Files that the user gives: a word when one is too large, and detector files sent to the server, packed.
import { open } from "./operations.js";
import { actions, address, refuse, root, set, turnTo } from "./page.js";

const WORTH_PACKING = 100_000;
const PACKED_ALREADY = /\.(gz|zip|xlsx|parquet)$/i;
const AT_ONCE = 4;

// The inputs appear late, since Dash loads their code on demand.
new MutationObserver((_, observer) => {
  const [boxes, inputs] = [".upload", ".upload input"].map((selector) => document.querySelectorAll(selector));
  for (const input of inputs) input.ariaLabel = input.closest(".upload").dataset.name;
  if (boxes.length && inputs.length === boxes.length) observer.disconnect();
}).observe(root, { childList: true, subtree: true });

const megabytes = (bytes) => `${Number((bytes / 1e6).toFixed(1))} MB`;
const isHidden = ({ name }) => /(^|\/)(\.|~\$|__MACOSX)/.test(name);

async function filesBelow(entry) {
  if (entry.isFile) return [{ name: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) }];
  const [reader, found] = [entry.createReader(), []];
  for (let entries; (entries = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const each of entries) found.push(...(await filesBelow(each)));
  }
  return found;
}

async function filesOf({ dataTransfer, target }) {
  const plain = Array.from((dataTransfer ?? target).files, (file) => ({ name: file.webkitRelativePath || file.name, file }));
  const entries = Array.from(dataTransfer?.items ?? [], (item) => item.webkitGetAsEntry());
  return entries.some((entry) => entry?.isDirectory) ? (await Promise.all(entries.map(filesBelow))).flat() : plain;
}

async function send({ name, file }, mostPacked) {
  const packs = file.size > WORTH_PACKING && !PACKED_ALREADY.test(name);
  const body = packs ? await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob() : file;
  if (body.size > mostPacked) throw new Error(`${name} has ${megabytes(body.size)} when packed, and the limit is ${megabytes(mostPacked)}.`);
  const post = () => fetch(address("_upload"), { method: "POST", headers: { "Content-Type": "application/octet-stream" }, body }).catch(() => null);
  let response = await post();
  for (let tries = 0; response?.headers.has("Retry-After") && tries < 30; tries++) {
    await new Promise((resume) => setTimeout(resume, 2000));
    response = await post();
  }
  const answer = await response?.json().catch(() => null);
  if (!answer?.digest) throw new Error(answer?.error ?? `${name} did not reach the server; try again.`);
  return { name, digest: answer.digest, size: file.size };
}

async function sendAll(given, { mostBytes, mostPacked, mostFiles }) {
  const files = given.filter((each) => !isHidden(each)).sort((a, b) => a.name.localeCompare(b.name));
  const [size, sent] = [files.reduce((sum, { file }) => sum + file.size, 0), []];
  if (!files.length) return;
  if (size > mostBytes) return refuse(`That is ${megabytes(size)}, and the limit is ${megabytes(mostBytes)}. Export a shorter period.`);
  if (files.length > mostFiles) return refuse(`That is ${files.length} files, and the limit is ${mostFiles}.`);
  try {
    for (let first = 0; first < files.length; first += AT_ONCE) {
      set("data-sending", { children: `Sending ${files[first].name}…` });
      sent.push(...(await Promise.all(files.slice(first, first + AT_ONCE).map((each) => send(each, mostPacked)))));
    }
    set("data-uploaded", { data: { files: sent, at: Date.now() } });
  } catch (error) {
    refuse(error.message);
  }
  set("data-sending", { children: null });
}

const dataLimits = () => document.querySelector("[data-most-packed]").dataset;

async function isScenario({ name, file }) {
  const hasSettings = async () => /^\s*(format|duration|inflow)\s*=/m.test(await file.slice(0, 4000).text());
  return /\.toml$/i.test(name) || (/\.txt$|^[^.]*$/i.test(name) && (await hasSettings()));
}

function openScenario({ file }) {
  const { mostBytes } = document.querySelector("header [data-most-bytes]").dataset;
  if (file.size > mostBytes) return refuse(`${file.name} has ${megabytes(file.size)}, and the limit is ${megabytes(mostBytes)}.`);
  const reader = new FileReader();
  reader.addEventListener("load", () => open({ name: "file", content: reader.result.replace(/^[^,]*,?/, "") }));
  reader.readAsDataURL(file);
}

// Before dcc.Upload sees it, which would read each file into one long string. A file goes where its kind belongs.
async function take(event) {
  if (!event.target.closest?.(".upload") || !(event.dataTransfer ?? event.target).files?.length) return;
  event.stopPropagation();
  event.preventDefault();
  const files = await filesOf(event);
  if (event.type === "change") event.target.value = "";
  if (files.length === 1 && (await isScenario(files[0]))) return openScenario(files[0]);
  turnTo("data");
  await sendAll(files, dataLimits());
}
for (const kind of ["change", "drop"]) document.addEventListener(kind, take, true);

actions["choose-folder"] = () => {
  const input = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  input.onchange = async (event) => sendAll(await filesOf(event), dataLimits());
  input.click();
};

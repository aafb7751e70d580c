// Conveniences only: every page and form works without this.
"use strict";

const REFRESH_MS = 20000;

async function refresh() {
  const main = document.querySelector("main[data-refresh]");
  const inUse = () => main.contains(document.activeElement) || String(getSelection()) !== "";
  if (!main || document.hidden || inUse()) return;
  const reply = await fetch(location.href).catch(() => null);
  if (!reply?.ok) return;
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main");
  if (fresh && !inUse()) main.replaceWith(fresh);
}
setInterval(refresh, REFRESH_MS);

document.addEventListener("input", ({ target }) => {
  if (target.id !== "budget") return;
  document.querySelectorAll("[data-step]").forEach((step, index) => {
    step.hidden = index !== target.valueAsNumber;
    if (!step.hidden) target.setAttribute("aria-valuetext", step.dataset.budget);
  });
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) print();
});

addEventListener("beforeprint", () => document.querySelectorAll("[data-open-to-print]").forEach((each) => (each.open = true)));

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// An upload's page follows its progress, and is loaded anew when that ends.
const PROGRESS_MS = 300;

async function followProgress() {
  const main = document.querySelector("main[data-busy]");
  if (!main) return;
  const reply = await fetch(location.href).catch(() => null);
  const fresh = reply && new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main[data-busy]");
  if (reply && !fresh) return location.reload();
  if (fresh && !main.contains(document.activeElement)) main.replaceWith(fresh);
  setTimeout(followProgress, PROGRESS_MS);
}
followProgress();

const MAX_UPLOAD_MIB = 256;

document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-upload] [type=file]")) return;
  const isTooLarge = target.files[0]?.size > MAX_UPLOAD_MIB * 2 ** 20;
  target.setCustomValidity(isTooLarge ? `It is over ${MAX_UPLOAD_MIB} MiB. Gzip it, or use wearwise send.` : "");
});

document.addEventListener("submit", ({ target }) => {
  if (!target.matches("[data-upload]") || target.querySelector("progress")) return;
  target.append(Object.assign(document.createElement("progress"), { ariaLabel: "Sending the file" }));
});
addEventListener("pageshow", () => document.querySelector("[data-upload] progress")?.remove());

// Enter goes down a column of counts, and sends the form from its last field.
document.addEventListener("keydown", (event) => {
  const column = event.target.dataset?.column;
  if (event.key !== "Enter" || !column) return;
  const fields = [...document.querySelectorAll(`[data-column=${column}]`)];
  const next = fields[fields.indexOf(event.target) + 1];
  if (!next) return;
  event.preventDefault();
  next.focus();
});

for (const field of document.querySelectorAll("[data-local-zone]")) {
  field.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

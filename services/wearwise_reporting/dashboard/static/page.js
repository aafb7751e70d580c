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
  if (target.matches("[data-untick]")) target.form.querySelectorAll("[name=job]").forEach((box) => (box.checked = false));
});

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

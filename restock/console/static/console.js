// Keeps a page up to date. Everything else works without a script.
"use strict";

const page = document.body.dataset;
const show = (id, isShown) => { document.getElementById(id).hidden = !isShown; };
const served = new Map([...document.querySelectorAll("[data-live]")].map((section) => [section.id, section.outerHTML]));

function isEdited(field) {
  if (field.tagName === "SELECT") return field.selectedIndex !== Math.max([...field.options].findIndex((each) => each.defaultSelected), 0);
  return field.type !== "hidden" && field.value !== field.defaultValue;
}

// Do not redraw a section that the user is editing or about to click in.
function isInUse(section) {
  const isPointedAt = matchMedia("(hover: hover)").matches && section.querySelector("form.approval:hover, form.whole-order:hover");
  return isPointedAt || section.querySelector("details[open], :is(input, select, form.approval button):focus")
    || [...section.querySelectorAll("input, select")].some(isEdited);
}

function replace(section, fresh) {
  const focused = section.contains(document.activeElement) ? document.activeElement : null;
  served.set(section.id, fresh.outerHTML);
  section.replaceWith(fresh);
  const twins = focused ? [...fresh.querySelectorAll(focused.tagName)] : [];
  (twins.find((each) => each.outerHTML === focused.outerHTML) || twins.find((each) => each.href && each.href === focused.href))?.focus({ preventScroll: true });
}

async function fetched(address) {
  const reply = await fetch(address, { headers: { "X-Refresh": "1" } });
  if (reply.status === 401) location.assign(page.here);
  if (!reply.ok) throw new Error(reply.statusText);
  return reply.text();
}

async function refresh() {
  if (document.querySelector("[data-retry]")) return fetched("/pulse").then(() => location.reload());
  if (!served.size || !page.version) return;
  if (!document.querySelector("[data-poll]") && (await fetched("/pulse")) === page.version) return;
  const fresh = new DOMParser().parseFromString(await fetched(page.here), "text/html");
  let isBehind = false;
  for (const [id, html] of served) {
    const [section, next] = [document.getElementById(id), fresh.getElementById(id)];
    if (!next || next.outerHTML === html) continue;
    if (isInUse(section)) isBehind = true;
    else replace(section, next);
  }
  show("waiting", isBehind);
  if (!isBehind) page.version = fresh.body.dataset.version;
}

function later() {
  setTimeout(async () => {
    if (!document.hidden) await refresh().then(() => show("offline", false), () => show("offline", !document.querySelector("[data-retry]")));
    later();
  }, document.querySelector("[data-poll]")?.dataset.poll ?? 1500);
}
later();

// A second click would be refused, and its error would hide that the first one worked.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post") return;
  if (form.ariaBusy) event.preventDefault();
  form.ariaBusy = "true";
});
addEventListener("pageshow", () => document.querySelectorAll("form").forEach((form) => { form.ariaBusy = null; }));

// Enter would press Release, though a note may be the reason for a rejection.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.name === "note") event.preventDefault();
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !event.target.matches("input, select") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
  }
});

// What is typed beside one order survives a decision on another, and "Release all" never ignores it.
const typed = () => [...document.querySelectorAll("form.approval input:not([type=hidden])")];
const keyOf = (field) => `${field.form.proposal.value} ${field.name}`;

function guardTogether() {
  const hasEdit = typed().some((field) => field.name === "quantity" && isEdited(field));
  for (const button of document.querySelectorAll(":is(.together, .whole-order) [value=release]")) button.disabled = hasEdit;
  for (const note of ["edited", "edited-line"]) if (document.getElementById(note)) show(note, hasEdit);
}

for (const field of typed()) field.value = sessionStorage.getItem(keyOf(field)) ?? field.value;
guardTogether();
document.addEventListener("input", (event) => {
  if (typed().includes(event.target)) sessionStorage.setItem(keyOf(event.target), event.target.value);
  guardTogether();
});
document.addEventListener("submit", (event) => typed().filter((field) => field.form === event.target).forEach((field) => sessionStorage.removeItem(keyOf(field))));

"use strict";

// Airflow's frame may not open tabs or leave itself, so the page around it follows such links.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-opens]");
  if (!link) return;
  event.preventDefault();
  const outside = window.top.document.createElement("a");
  outside.href = link.href;
  outside.rel = "noreferrer";
  if (link.dataset.opens === "tab") outside.target = "_blank";
  outside.click();
});

// Pointing at a country leaves only its links standing out, in both networks.
function spotlight(event) {
  const code = event.target.closest?.("[data-country]")?.dataset.country;
  for (const tie of document.querySelectorAll(".tie")) {
    const own = tie.dataset.countries.split(" ").includes(code);
    tie.classList.toggle("faded", Boolean(code) && !own);
  }
}
document.addEventListener("pointerover", spotlight);
document.addEventListener("focusin", spotlight);

// This page with another value of one field, and each of its lists from the start.
function addressWith(field) {
  const address = new URL(wanted ?? location.href);
  address.hash = "";
  for (const name of [...address.searchParams.keys()]) {
    if (/(^|_)page$/.test(name)) address.searchParams.delete(name);
  }
  address.searchParams.set(field.name, field.value);
  return address;
}

// A slider redraws in place, so that it keeps the focus. One request runs at a time.
let wanted = null;
let busy = false;
async function redraw() {
  if (busy || !wanted) return;
  const address = wanted;
  [busy, wanted] = [true, null];
  history.replaceState(null, "", address); // not at each step of a drag, which browsers would limit
  keepAddress();
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const part of ["#view", "header"]) {
      document.querySelector(part).replaceWith(fresh.querySelector(part));
    }
    fresh.querySelectorAll(".stepper a[href]").forEach((step, number) => {
      document.querySelectorAll(".stepper a[href]")[number].href = step.getAttribute("href");
    });
  } catch {
    location.assign(address); // the whole page says what went wrong, or leads to the login
  }
  busy = false;
  redraw();
}

document.querySelector("#chooser")?.addEventListener("input", ({ target: field }) => {
  if (field.name === "study") return;
  const address = addressWith(field);
  if (field.type !== "range") return location.assign(address);
  field.previousElementSibling.value = field.value;
  wanted = address;
  redraw();
});

document.addEventListener("change", ({ target: field }) => {
  const address = field.selectedOptions?.[0]?.dataset.href;
  if (address) location.assign(address);
  else if (field.matches("form[data-submits] select")) field.form.requestSubmit();
});

// After Back, the browser would show the choice that led away from this page.
window.addEventListener("pageshow", () => {
  for (const option of document.querySelectorAll(":is(#chooser, form[data-submits]) option")) {
    option.selected = option.defaultSelected;
  }
});

// A file over the limit is refused before it is sent.
document.addEventListener("change", ({ target: field }) => {
  if (!field.dataset.limit) return;
  const large = field.files[0]?.size > field.dataset.limit * 1e6;
  field.setCustomValidity(large ? `An upload may have ${field.dataset.limit} MB.` : "");
});

// An upload or a check can take a while, and a second click would do it twice.
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = "true";
});
window.addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

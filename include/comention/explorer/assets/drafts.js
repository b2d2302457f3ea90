"use strict";
// Sending one form loads the page anew. What was typed in its other forms is carried over.
(() => {
  const KEY = `comention drafts ${location.pathname}`;
  const typedFields = () =>
    document.querySelectorAll("main form[method=post] :is(input:not([type=hidden], [type=file]), textarea, select)");
  const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value);
  const nameOf = (field) => (field.type === "checkbox" ? `${field.name}=${field.value}` : field.name);

  const drafts = new Map(JSON.parse(sessionStorage.getItem(KEY) ?? "[]"));
  sessionStorage.removeItem(KEY);
  // A form that came back checked or refused still holds what was typed.
  const edited = new Set([...typedFields()].filter((field) => field.form.matches("[data-unsaved]")));
  for (const field of typedFields()) {
    if (!drafts.has(nameOf(field))) continue;
    field[field.type === "checkbox" ? "checked" : "value"] = drafts.get(nameOf(field));
    field.closest("details")?.setAttribute("open", "");
    edited.add(field);
  }

  document.addEventListener("input", (event) => edited.add(event.target));
  document.addEventListener("submit", (event) => {
    const kept = [...typedFields()].filter((field) => edited.has(field) && field.form !== event.target);
    sessionStorage.setItem(KEY, JSON.stringify(kept.map((field) => [nameOf(field), valueOf(field)])));
  });
})();

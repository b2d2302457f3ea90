"use strict";

// Turns the name box into a combobox that suggests names as one types.
function suggestNames(form) {
  const field = form.elements.q;
  const list = Object.assign(document.createElement("ul"), { id: "suggestions", hidden: true });
  const status = Object.assign(document.createElement("span"), { className: "unseen" });
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", "Suggestions");
  status.setAttribute("role", "status");
  field.setAttribute("role", "combobox");
  field.setAttribute("aria-autocomplete", "list");
  field.setAttribute("aria-controls", list.id);
  field.setAttribute("aria-expanded", "false");
  form.append(list, status);
  let active = null;
  let timer = null;
  let request = null;

  function activate(option) {
    active?.setAttribute("aria-selected", "false");
    active = option;
    active?.setAttribute("aria-selected", "true");
    if (active) field.setAttribute("aria-activedescendant", active.id);
    else field.removeAttribute("aria-activedescendant");
  }

  function show(open) {
    list.hidden = !open;
    field.setAttribute("aria-expanded", open);
    activate(null);
  }

  function cancel() {
    clearTimeout(timer);
    request?.abort();
  }

  function optionFor({ name, about, href }, number) {
    const option = Object.assign(document.createElement("li"), { id: `suggestion-${number}` });
    option.setAttribute("role", "option");
    option.dataset.href = href;
    option.append(name, " ", Object.assign(document.createElement("span"), { textContent: about }));
    return option;
  }

  async function ask() {
    const { signal } = (request = new AbortController());
    const query = new URLSearchParams(new FormData(form));
    let names = [];
    try {
      const response = await fetch(`${form.action}/suggestions?${query}`, { signal });
      if (response.ok) names = await response.json();
    } catch {
      if (signal.aborted) return; // after any other failure, sending the form says what is wrong
    }
    list.replaceChildren(...names.map(optionFor));
    show(names.length > 0);
    status.textContent = `${names.length || "No"} suggestion${names.length === 1 ? "" : "s"}`;
  }

  field.addEventListener("input", () => {
    cancel();
    activate(null);
    timer = setTimeout(ask, 120);
  });
  field.addEventListener("blur", () => {
    cancel();
    show(false);
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter" && active) {
      location.assign(active.dataset.href);
    } else if (event.key === "Escape" && !list.hidden) {
      cancel();
      show(false);
    } else if (["ArrowDown", "ArrowUp"].includes(event.key) && list.children.length) {
      if (list.hidden) show(true);
      const down = event.key === "ArrowDown";
      if (active) activate(down ? active.nextElementSibling : active.previousElementSibling);
      else activate(down ? list.firstElementChild : list.lastElementChild);
    } else {
      return;
    }
    event.preventDefault();
  });
  // The field keeps the focus, or the list would close before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", ({ target }) => {
    const option = target.closest("li");
    if (option) location.assign(option.dataset.href);
  });
}

// A slider redraws the header, so a box is only prepared when it is first used.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches(".finder input:not([role])")) suggestNames(target.form);
});

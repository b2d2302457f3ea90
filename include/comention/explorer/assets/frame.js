"use strict";
// What the explorer takes from the Airflow page around it, and gives back. Runs before painting.

const around = (() => {
  try {
    return window.top !== window && window.top.document ? window.top : null;
  } catch {
    return null; // framed by another site
  }
})();

// Airflow marks its own root as dark or light. Alone, the page follows the system.
function followTheme() {
  const dark = around.document.documentElement.classList.contains("dark");
  document.documentElement.style.colorScheme = dark ? "dark" : "light";
}

// The frame's address is kept after the # of Airflow's, so that it can be reloaded and shared.
const explorerRoot = new URL(document.documentElement.dataset.root, location.href).href;
function keepAddress() {
  const inside = location.href.slice(explorerRoot.length);
  around?.history.replaceState(around.history.state, "", `#/${inside}`);
}

if (around) {
  followTheme();
  new MutationObserver(followTheme).observe(around.document.documentElement, { attributes: true });
  const kept = new URL(`.${around.location.hash.slice(1) || "/"}`, explorerRoot).href;
  const opening = !window.frameElement.dataset.opened;
  window.frameElement.dataset.opened = "yes";
  if (opening && kept.startsWith(explorerRoot) && kept !== explorerRoot) location.replace(kept);
  else keepAddress();
}

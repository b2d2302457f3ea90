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

// Airflow's address is that of the plugin's page, followed by the frame's. Airflow opens the frame
// there, and writes the address when a page has loaded, but misses what changes without a load.
const explorerRoot = new URL(document.documentElement.dataset.root, location.href);
const pluginPage = explorerRoot.pathname.replace(/([^/]+)\/$/, "plugin/$1");
function keepAddress({ pathname, search, hash } = location) {
  if (!around?.location.pathname.startsWith(pluginPage)) return;
  around.history.replaceState(around.history.state, "", pluginPage + pathname + search + hash);
}

// The plugin's page alone stands for the first page, and may name another after "#/".
function openNamedPage() {
  const { pathname, hash } = around.location;
  if (pathname.replace(/\/$/, "") !== pluginPage) return;
  const named = new URL(hash.startsWith("#/") ? `.${hash.slice(1)}` : ".", explorerRoot);
  const wanted = named.href.startsWith(explorerRoot.href) ? named : explorerRoot;
  keepAddress(wanted);
  if (wanted.href !== location.href) location.replace(wanted);
}

if (around) {
  followTheme();
  new MutationObserver(followTheme).observe(around.document.documentElement, { attributes: true });
  if (around.location.hash.startsWith("#/")) openNamedPage();
  for (const type of ["pageshow", "hashchange"]) addEventListener(type, () => keepAddress());
  // A click on Explorer in Airflow's navigation changes Airflow's address, and not the frame.
  around.navigation?.addEventListener("navigatesuccess", openNamedPage);
}

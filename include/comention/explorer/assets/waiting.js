"use strict";
// This page came without its slow parts. It is fetched whole, and put in place.
(async () => {
  const address = document.querySelector("#unfinished a").href;
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    document.querySelector("main").replaceChildren(...fresh.querySelector("main").children);
    document.title = fresh.title;
  } catch {
    location.replace(address); // the whole page says what went wrong
  }
})();

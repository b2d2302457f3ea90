"use strict";
// Takes Airflow's whole window to the login. Its frame may not do so, so the page around it does.

const link = document.querySelector("#login");
// Airflow may notice the expired login first. It then comes back to the frame's address.
history.replaceState(null, "", link.dataset.wanted);
link.addEventListener("click", (event) => {
  const outside = window.top.document.createElement("a");
  outside.href = link.href;
  outside.click();
  event.preventDefault();
});
if (!("stuck" in link.dataset)) link.click();

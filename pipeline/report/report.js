// The map's slider and pointer. Without this script, the page shows the recommended plan alone.
"use strict";

/** @param {HTMLElement} map */
function addControls(map) {
  const part = (/** @type {string} */ selector) => /** @type {HTMLElement} */ (map.querySelector(selector));
  const slider = /** @type {HTMLInputElement} */ (part("input"));
  const layouts = Array.from(map.querySelectorAll(".layout"));

  function showLayout() {
    layouts.forEach((layout, index) => layout.classList.toggle("shown", index === slider.valueAsNumber));
    const label = layouts[slider.valueAsNumber].getAttribute("data-label") || "";
    part(".budget").textContent = label;
    slider.setAttribute("aria-valuetext", label);
  }

  /** @param {Event} event */
  function showTip(event) {
    const tip = /** @type {Element} */ (event.target).querySelector(":scope > title");
    if (tip) part(".pointed").textContent = tip.textContent;
  }

  slider.max = String(layouts.length - 1);
  slider.valueAsNumber = layouts.findIndex((layout) => layout.classList.contains("recommended"));
  slider.addEventListener("input", showLayout);
  map.addEventListener("pointerover", showTip);
  part("label").hidden = layouts.length < 2;
  part(".controls").hidden = false;
  showLayout();
}

const siteMap = document.getElementById("map");
if (siteMap) addControls(siteMap);

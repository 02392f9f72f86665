// A list of any length, a page at a time, so that a million rows cost what fifty do.

import { element, fill } from "./dom.js";
import { figure } from "./words.js";

const PAGE_ROWS = 50;

/** `row` makes the `li` for an index from 0, and `label` names the list for a screen reader. */
export function pagedList(
  label: string,
  length: number,
  row: (index: number) => HTMLElement,
): HTMLElement {
  const list = element("ol", { class: "rows", "aria-label": label });
  const pages = Math.ceil(length / PAGE_ROWS);
  const range = element("span", { class: "note", "aria-live": "polite" });
  const previous = element("button", { type: "button" }, "Previous");
  const next = element("button", { type: "button" }, "Next");
  const number = element("input", { type: "number", min: "1", max: String(pages) });
  let page = 1;

  function turnTo(wanted: number) {
    if (Number.isInteger(wanted)) page = Math.max(1, Math.min(wanted, pages));
    const first = (page - 1) * PAGE_ROWS;
    const shown = Math.min(PAGE_ROWS, length - first);
    fill(list, ...Array.from({ length: shown }, (_, offset) => row(first + offset)));
    list.start = first + 1;
    range.textContent = `${figure(first + 1)} to ${figure(first + shown)} of ${figure(length)}`;
    number.value = String(page);
    // A button that is really disabled would drop the keyboard's focus.
    previous.setAttribute("aria-disabled", String(page === 1));
    next.setAttribute("aria-disabled", String(page === pages));
  }

  turnTo(1);
  if (pages <= 1) return list;
  previous.addEventListener("click", () => turnTo(page - 1));
  next.addEventListener("click", () => turnTo(page + 1));
  number.addEventListener("change", () => turnTo(number.valueAsNumber));
  const controls = element(
    "div",
    { class: "bar pager", role: "group", "aria-label": `Pages of: ${label}` },
    range,
    element(
      "div",
      { class: "bar" },
      previous,
      element("label", { class: "bar note" }, "Page", number),
      next,
    ),
  );
  return element("div", { class: "flow" }, controls, list);
}

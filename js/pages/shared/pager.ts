// Showing a long list one page at a time, so that a million rows cost no more than fifty.

import { element, fill, setText } from "./dom.js";
import { figure } from "./words.js";

const PAGE_ROWS = 50;

export class Pager {
  /** The controls. They are hidden while there is only one page. */
  readonly view: HTMLElement;
  readonly #range = element("span", { class: "note", "aria-live": "polite" });
  readonly #previous = element("button", { type: "button", "data-repeats": "" }, "Previous");
  readonly #next = element("button", { type: "button", "data-repeats": "" }, "Next");
  readonly #number = element("input", { type: "number", min: "1", "data-repeats": "" });
  #page = 1;

  /** `label` names the list for a screen reader. */
  constructor(label: string, onTurn: () => void) {
    const turnTo = (page: number) => {
      if (Number.isInteger(page)) this.#page = page;
      onTurn();
    };
    this.#previous.addEventListener("click", () => turnTo(this.#page - 1));
    this.#next.addEventListener("click", () => turnTo(this.#page + 1));
    this.#number.addEventListener("change", () => turnTo(this.#number.valueAsNumber));
    const number = element("label", { class: "bar note" }, "Page", this.#number);
    this.view = element(
      "div",
      { class: "bar pager", role: "group", "aria-label": `Pages of: ${label}` },
      this.#range,
      element("div", { class: "bar" }, this.#previous, number, this.#next),
    );
  }

  rewind(): void {
    this.#page = 1;
  }

  /** The indices on the present page of a list of this length. */
  show(length: number): number[] {
    const pages = Math.ceil(length / PAGE_ROWS);
    this.#page = Math.max(1, Math.min(this.#page, pages));
    const first = (this.#page - 1) * PAGE_ROWS;
    const shown = Math.min(PAGE_ROWS, length - first);
    setText(this.#range, `${figure(first + 1)} to ${figure(first + shown)} of ${figure(length)}`);
    [this.#number.value, this.#number.max] = [String(this.#page), String(pages)];
    // A button that is really disabled would drop the keyboard's focus.
    this.#previous.ariaDisabled = String(this.#page === 1);
    this.#next.ariaDisabled = String(this.#page === pages);
    this.view.hidden = pages <= 1;
    return Array.from({ length: shown }, (_, offset) => first + offset);
  }
}

/** `row` makes the `li` for an index from 0. */
export function pagedList(
  label: string,
  length: number,
  row: (index: number) => HTMLElement,
): HTMLElement {
  const list = element("ol", { class: "rows", "aria-label": label });
  const pager = new Pager(label, turn);
  function turn() {
    const indices = pager.show(length);
    fill(list, ...indices.map(row));
    list.start = (indices[0] ?? 0) + 1;
  }
  turn();
  return pager.view.hidden ? list : element("div", { class: "flow" }, pager.view, list);
}

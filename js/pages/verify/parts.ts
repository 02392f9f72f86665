// The small pieces that this page's cards are made of.

import { type Child, element } from "../shared/dom.js";

/** "open" is neither good nor bad: something is still for the reader to do. */
export type Tone = "good" | "open" | "bad";

export function card(id: string, heading: string, ...children: Child[]): HTMLElement {
  const title = element("h2", { id: `${id}-title` }, heading);
  return element("section", { id, "aria-labelledby": title.id }, title, ...children);
}

export const note = (...words: Child[]): HTMLElement => element("p", { class: "note" }, ...words);

export const lead = (tone: Tone, ...words: Child[]): HTMLElement =>
  element("p", { class: "lead", "data-tone": tone }, element("span", {}, ...words));

/** Spell checkers and form fillers can send away what is typed, so they are kept off. */
export const textInput = (id: string): HTMLInputElement =>
  element("input", {
    id,
    dir: "auto",
    autocomplete: "off",
    autocapitalize: "off",
    autocorrect: "off",
    spellcheck: "false",
  });

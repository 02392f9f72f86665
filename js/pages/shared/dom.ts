// Elements. Whatever a node or a file says enters a page through here, and so as text.

/** What may stand in an element. `false` and `undefined` stand for nothing. */
export type Child = Node | string | false | undefined;

export function byId(id: string): HTMLElement;
export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind;
export function byId(id: string, kind: new () => HTMLElement = HTMLElement): HTMLElement {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** Replaces all that `parent` holds. */
export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

/**
 * A stranger's text, whose direction of writing cannot reorder the words around it. A browser's
 * translator would rewrite it, and send it away to do so.
 */
export const isolated = (text: string): HTMLElement => element("bdi", { translate: "no" }, text);

/** An input under its label. */
export const field = (label: string, input: HTMLInputElement): HTMLElement =>
  element("div", { class: "field" }, element("label", { for: input.id }, label), input);

/** Hex digits in groups of eight, for the class `value` or `hash`. They copy as one word. */
export const groups = (hex: string): HTMLElement[] =>
  (hex.match(/.{1,8}/g) ?? []).map((group) => element("span", { translate: "no" }, group));

/** The rows of a `dl`. A term with nothing to say is left out. */
export const facts = (rows: Record<string, Child>): HTMLElement[] =>
  Object.entries(rows).flatMap(([term, fact]) =>
    fact ? [element("dt", {}, term), element("dd", {}, fact)] : [],
  );

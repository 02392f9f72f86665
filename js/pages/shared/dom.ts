// Building elements, and buttons that copy. Everything that a node or a file says enters a page
// through here, as text and never as markup.

/** How long a button says that it has copied. */
const SHOWN_MS = 2500;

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

/** Sets text only if it differs, because a screen reader announces every change of a live region. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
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
 * Untrusted text, isolated so that its writing direction cannot reorder the words around it. It is
 * also kept from the browser's translator, which would send it to a server and rewrite it.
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

/**
 * Makes each `<button data-copy="ID">` copy the text of #ID, and say so in the live region
 * #announcement. Browsers keep the clipboard from a page on plain HTTP: there the text is selected
 * instead, after a call of `beforeSelecting`.
 */
export function offerCopies(beforeSelecting?: (source: HTMLElement) => void): void {
  const copy = async (source: HTMLElement) => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      return "Copied";
    } catch {
      source.closest("details")?.setAttribute("open", "");
      beforeSelecting?.(source);
      getSelection()?.selectAllChildren(source);
      return "Selected: copy it";
    }
  };
  for (const button of document.querySelectorAll<HTMLElement>("[data-copy]")) {
    const label = button.textContent;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const tell = (outcome: string) => {
      // So that its neighbours do not move under the pointer.
      button.style.minWidth ||= `${button.offsetWidth}px`;
      button.textContent = byId("announcement").textContent = outcome;
      clearTimeout(timer);
      timer = setTimeout(() => {
        button.textContent = label;
        byId("announcement").textContent = "";
      }, SHOWN_MS);
    };
    const source = button.getAttribute("data-copy") ?? "";
    button.addEventListener("click", () => void copy(byId(source)).then(tell));
  }
}

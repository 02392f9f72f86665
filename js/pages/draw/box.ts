// The box for the entries. A browser takes seconds to lay out a very long text in it, and then lags
// at every key. So such a text is held outside the box, and shown only in the table.

import { byId, setText } from "../shared/dom.js";
import { counted } from "../shared/words.js";

/** In characters. */
export const LONG_TEXT = 100_000;

export const box = byId("names", HTMLTextAreaElement);

/** The lines that come before those in the box. */
let held = "";
let isRemoved = false;

export const pastedText = (): string => (isRemoved ? "" : held) + box.value;

function hold(lines: string, boxed: string) {
  [held, box.value] = [lines, boxed];
  const count = counted(held.split("\n").length - 1, "line");
  const words = isRemoved
    ? `${count} removed.`
    : `The first ${count} are shown only in the table. Any lines in the box follow them.`;
  setText(byId("held-words"), words);
  setText(byId("remove-held"), isRemoved ? "Undo" : "Remove them");
  byId("show-held").hidden = isRemoved;
  byId("held").hidden = held === "";
  box.dispatchEvent(new Event("input", { bubbles: true }));
}

export function offerBox(): void {
  box.addEventListener("beforeinput", (event) => {
    if (event.data === null || event.data.length <= LONG_TEXT) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = box;
    const text = value.slice(0, selectionStart) + event.data + value.slice(selectionEnd);
    const lines = text.replace(/\r\n?/g, "\n").replace(/(?<!\n)$/, "\n");
    const earlier = isRemoved ? "" : held;
    isRemoved = false;
    hold(earlier + lines, "");
  });
  byId("remove-held").addEventListener("click", () => {
    isRemoved = !isRemoved;
    hold(held, box.value);
  });
  byId("show-held").addEventListener("click", () => {
    hold("", pastedText());
    box.focus();
  });
}

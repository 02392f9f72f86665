// Buttons that copy.

import { byId } from "./dom.js";

const SHOWN_MS = 2500;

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
  for (const button of document.querySelectorAll("[data-copy]")) {
    const label = button.textContent;
    const tell = (outcome: string) => {
      button.textContent = byId("announcement").textContent = outcome;
      setTimeout(() => {
        button.textContent = label;
        byId("announcement").textContent = "";
      }, SHOWN_MS);
    };
    const source = button.getAttribute("data-copy") ?? "";
    button.addEventListener("click", () => void copy(byId(source)).then(tell));
  }
}

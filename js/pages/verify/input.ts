// The ways in which a file reaches the page: chosen, dropped or pasted.

import { byId } from "../shared/dom.js";
import { hashesIn } from "./questions.js";

/** A longer text is checked without being put in the box, which would be slow to lay it out. */
const BOX_CHARACTERS = 100_000;

const textOf = (data: DataTransfer | null) => data?.getData("text/plain") ?? "";

/**
 * Calls `take` with all that was given at once, which is nothing when the box is emptied. Text in
 * the box that only names hashes goes to `takeAnnouncement`.
 */
export function onFiles(
  take: (files: File[]) => void,
  takeAnnouncement: (text: string) => void,
): void {
  const picker = byId("file", HTMLInputElement);
  const box = byId("text", HTMLTextAreaElement);
  const asFiles = (text: string) => (text.trim() === "" ? [] : [new File([text], "Pasted text")]);
  const give = (files: File[]) => {
    if (files.length === 0) return;
    box.value = "";
    take(files);
  };
  /** Text with no brace is no document, and may be a hash that missed its field. */
  const contents = (data: DataTransfer | null) => {
    const text = textOf(data);
    return data?.files.length ? [...data.files] : asFiles(text.includes("{") ? text : "");
  };
  /** Text that is pasted or dropped into a field belongs to that field. */
  const isForField = ({ target }: Event, data: DataTransfer | null) =>
    !data?.types.includes("Files") &&
    (target instanceof HTMLInputElement ||
      (target === box && textOf(data).length <= BOX_CHARACTERS));
  const highlight = (isOver: boolean) => byId("drop").classList.toggle("over", isOver);

  box.value = "";
  box.addEventListener("input", () => {
    const isAnnouncement = !/\{\s*"/.test(box.value) && hashesIn(box.value).length > 0;
    if (isAnnouncement) takeAnnouncement(box.value);
    else take(asFiles(box.value));
  });
  byId("choose").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    give([...(picker.files ?? [])]);
    // Otherwise, choosing the same file again would fire no event.
    picker.value = "";
  });
  addEventListener("paste", (event) => {
    if (isForField(event, event.clipboardData)) return;
    event.preventDefault();
    give(contents(event.clipboardData));
  });
  addEventListener("dragover", (event) => {
    if (isForField(event, event.dataTransfer)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (isForField(event, event.dataTransfer)) return;
    event.preventDefault();
    give(contents(event.dataTransfer));
  });
}

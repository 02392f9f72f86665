// Files from the reader's disk, and to it.

import { element } from "./dom.js";

/** As the command's limit on a plan or a receipt. */
const MAX_DOCUMENT_BYTES = 2 ** 30;

/** How long a browser gets to start a download. */
const SAVING_MS = 60_000;

/** A file that could not be read. The message is a clause about "it". */
export class FileError extends Error {}

/** UTF-8 or UTF-16, with or without a byte-order mark, as the command reads them. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  return "utf-8";
}

/** Throws FileError. */
export async function readText(file: Blob): Promise<string> {
  if (file.size > MAX_DOCUMENT_BYTES)
    throw new FileError(`it is larger than the limit of ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB`);
  const buffer = await file.arrayBuffer().catch((cause: unknown) => {
    throw new FileError("it could not be read: it may be a folder, or have been moved", { cause });
  });
  const bytes = new Uint8Array(buffer);
  let text;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    if (cause instanceof TypeError)
      throw new FileError("it is not text in UTF-8 or UTF-16", { cause });
  }
  // Past their longest string, some browsers throw and some give an empty one.
  if (text === undefined || (text === "" && bytes.length > 3)) {
    throw new FileError("it is too large for this browser");
  }
  return text;
}

export function saveFile(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

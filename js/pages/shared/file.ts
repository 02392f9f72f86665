// Reading a file that the user chose, and saving one.

import { element } from "./dom.js";

/** As the command's limit on a plan or a receipt. */
const MAX_DOCUMENT_BYTES = 2 ** 30;

/** How long a browser gets to start a download. */
const SAVING_MS = 60_000;

/** A file that could not be read. The message is a clause about "it". */
export class FileError extends Error {}

/** Text is UTF-8, unless it starts with one of these byte-order marks. */
const MARKS: Record<string, string> = { "254,255": "utf-16be", "255,254": "utf-16le" };
const NOT_TEXT = "it is not text in UTF-8: ask for the original file, or save it again as UTF-8";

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
    const encoding = MARKS[bytes.subarray(0, 2).join()] ?? "utf-8";
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    if (cause instanceof TypeError) throw new FileError(NOT_TEXT, { cause });
  }
  // Past their longest string, some browsers throw and some give an empty one.
  if (text === undefined || (text === "" && bytes.length > 3)) {
    throw new FileError("it is too large for this browser");
  }
  // UTF-16 with no mark can pass for UTF-8 that is full of NULs.
  if (text.includes("\0")) throw new FileError(NOT_TEXT);
  return text;
}

export function saveFile(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

// UTF-8. jsdom has neither `TextEncoder` nor `TextDecoder`, and React Native has only the first.

/** Writes `text` from `start` on, and gives where it ends. `bytes` needs three for each code unit. */
export function writeUtf8(text: string, bytes: Uint8Array, start: number): number {
  let at = start;
  for (let index = 0; index < text.length; index++) {
    let code = text.codePointAt(index) as number;
    if (code < 0x80) {
      bytes[at++] = code;
      continue;
    }
    if (code > 0xffff) index++;
    // Half of a surrogate pair has no encoding, and becomes the replacement character.
    else if (code >= 0xd800 && code < 0xe000) code = 0xfffd;
    let more = code < 0x800 ? 1 : code <= 0xffff ? 2 : 3;
    bytes[at++] = (0xff80 >> more) | (code >> (6 * more));
    while (more-- > 0) bytes[at++] = 0x80 | ((code >> (6 * more)) & 0x3f);
  }
  return at;
}

export function utf8(text: string): Uint8Array {
  const bytes = new Uint8Array(3 * text.length);
  return bytes.subarray(0, writeUtf8(text, bytes, 0));
}

/** How many bytes become one call's arguments. Every engine takes this many. */
const PIECE = 8192;

/** Bytes that are not UTF-8 become a replacement character. */
export function fromUtf8(chunks: Uint8Array[]): string {
  let bytes = "";
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      bytes += Reflect.apply(String.fromCharCode, null, chunk.subarray(at, at + PIECE)) as string;
    }
  }
  return bytes.replace(/[\x80-\xff]+/g, (run) => {
    try {
      return decodeURIComponent(escape(run));
    } catch {
      return "\ufffd";
    }
  });
}

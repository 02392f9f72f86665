// JSON, token by token. JSON.parse would hide what decides Rust's verdict: a key that stands twice,
// 1.0 where 1 is meant, and the last digits of a large integer.

import { VerifyError } from "../error.js";

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** Half of a surrogate pair, which no UTF-8 can spell. */
export const LONE_SURROGATE = /\p{Cs}/u;

export class Reader {
  at = 0;

  /** `kind` is what messages call the document. */
  constructor(
    readonly text: string,
    readonly kind: string,
  ) {}

  fail(cause: string): never {
    let [line, start] = [1, 0];
    for (let end; (end = this.text.indexOf("\n", start)) >= 0 && end < this.at; line++) {
      start = end + 1;
    }
    const place = `line ${line} column ${this.at - start + 1}`;
    throw new VerifyError("malformed", `not a valid ${this.kind}: ${cause} at ${place}`);
  }

  expected(what: string): never {
    this.fail(this.peek() === undefined ? "the text ends too soon" : `expected ${what}`);
  }

  /** The first character of the next token. */
  peek(): string | undefined {
    for (; ; this.at++) {
      const char = this.text[this.at];
      if (char !== " " && char !== "\n" && char !== "\r" && char !== "\t") return char;
    }
  }

  /** Takes `token`, if it comes next. */
  take(token: string): boolean {
    const found = this.peek() === token[0] && this.text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  need(token: string): void {
    if (!this.take(token)) this.expected(`\`${token}\``);
  }

  end(): void {
    if (this.peek() !== undefined) this.fail("there is more text after the end");
  }

  /** A number, as it is spelled. */
  number(): string {
    this.peek();
    return this.#match(NUMBER) ?? this.expected("a number");
  }

  string(): string {
    this.peek();
    const start = this.at;
    if (!this.#skipString()) return this.text.slice(start + 1, this.at - 1);
    const text = JSON.parse(this.text.slice(start, this.at)) as string;
    return LONE_SURROGATE.test(text) ? this.fail("a string holds half a character") : text;
  }

  /** Calls `item` at each item of a list. It must read that item. */
  items(item: () => void): void {
    if (!this.take("[")) this.expected("a list");
    if (this.take("]")) return;
    do item();
    while (this.take(","));
    this.need("]");
  }

  /** Calls `member` at each value of an object. It must read that value. */
  members(member: (key: string) => void): void {
    if (!this.take("{")) this.expected("an object");
    if (this.take("}")) return;
    do {
      const key = this.string();
      this.need(":");
      member(key);
    } while (this.take(","));
    this.need("}");
  }

  /** Passes over one value, and checks only its syntax. No depth can overflow the call stack. */
  skip(): void {
    // A byte for each open bracket, since a list of that many could exhaust the heap.
    let inObject = new Uint8Array(16);
    let depth = 0;
    const closer = () => (inObject[depth] ? "}" : "]");
    for (;;) {
      if (inObject[depth]) {
        this.#skipString();
        this.need(":");
      }
      const char = this.peek();
      if (char === "{" || char === "[") {
        if (++depth === inObject.length) {
          const full = inObject;
          (inObject = new Uint8Array(2 * depth)).set(full);
        }
        inObject[depth] = Number(char === "{");
        this.at++;
        if (this.peek() !== closer()) continue;
      } else if (char === '"') {
        this.#skipString();
      } else if (!this.#match(NUMBER) && !this.#match(WORD)) {
        this.expected("a value");
      }
      for (; depth > 0 && !this.take(","); depth--) this.need(closer());
      if (depth === 0) return;
    }
  }

  /** Gives whether the string has an escape. */
  #skipString(): boolean {
    if (!this.take('"')) this.expected("a string");
    for (let escapes = false; ;) {
      const code = this.text.charCodeAt(this.at);
      if (code === 0x5c) {
        if (!this.#match(ESCAPE)) this.fail("a string has a bad escape");
        escapes = true;
      } else if (code >= 0x20) {
        this.at++;
        if (code === 0x22) return escapes;
      } else {
        this.fail(code < 0x20 ? "a string holds a control character" : "the text ends too soon");
      }
    }
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.text)?.[0];
    this.at += token?.length ?? 0;
    return token;
  }
}

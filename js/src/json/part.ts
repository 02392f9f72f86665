// A beacon or a header. Rust reads these by way of a tree of values (`document::exactly`), so their
// rules differ: of a key that stands twice the last counts, and no list stands for an object.

import { utf8Length } from "../hash.js";
import type { Reader } from "./reader.js";
import { complete, field, type Fields, type Shape, type Values } from "./shapes.js";

const MAX_BYTES = 1 << 20;
const MAX_DEPTH = 127;
const RESERVED_KEY = "$serde_json::private::RawValue";

/** The outermost object of a part. */
export function part<F extends Fields>(fields: F): Shape<Values<F>> {
  const shape = record(fields);
  return (json) => {
    json.peek();
    const start = json.at;
    checkTree(json, 0);
    if (utf8Length(json.text.slice(start, json.at)) > MAX_BYTES) {
      json.fail("a header or a beacon is over the limit of 1 MiB");
    }
    json.at = start;
    return shape(json);
  };
}

/** An object in a part. */
export function record<F extends Fields>(fields: F): Shape<Values<F>> {
  return (json) => {
    const starts = new Map<string, number>();
    json.members((key) => {
      field(json, fields, key);
      starts.set(key, json.at);
      json.skip();
    });
    const [end, found] = [json.at, new Map<string, unknown>()];
    for (const [key, start] of starts) {
      json.at = start;
      found.set(key, field(json, fields, key)(json));
    }
    json.at = end;
    return complete(json, fields, found);
  };
}

/** Even a value that a later one replaces must be one that Rust's tree can hold. */
function checkTree(json: Reader, depth: number): void {
  const char = json.peek() ?? "";
  let count = 0;
  const inner = (key?: string) => {
    if (count++ === 0 && key === RESERVED_KEY) json.fail("a key is reserved");
    checkTree(json, depth + 1);
  };
  if ((char === "{" || char === "[") && depth === MAX_DEPTH) json.fail("it is nested too deeply");
  else if (char === "{") json.members(inner);
  else if (char === "[") json.items(inner);
  else if (char === '"') json.string();
  else if (!/[-\d]/.test(char)) json.skip();
  else if (!Number.isFinite(Number(json.number()))) json.fail("a number is out of range");
}

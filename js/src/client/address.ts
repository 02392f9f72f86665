// A node's address. React Native's `URL` cannot take one apart, and may have no `btoa` beside it.

import { utf8 } from "../utf8.js";

export interface Address {
  /** The scheme, the host and the port. The other parts may be secret. */
  origin: string;
  /** With no slash at its end. */
  path: string;
  /** With no question mark. */
  query: string;
  /** The login as an HTTP header's value, since `fetch` takes none in an address. */
  authorization: string | undefined;
}

const HOST = String.raw`\[[\da-f:.]+\]|[^\s:/\\?#@[\]<>^|%]+`;
const ADDRESS = new RegExp(
  String.raw`^(https?)://(?:([^/\\?#]*)@)?(${HOST})(?::(\d*))?(/[^?#]*)?(?:\?([^#]*))?(?:#.*)?$`,
  "i",
);

/** Reads an http:// or https:// address, given as text or as a `URL` of any realm. */
export function parseAddress(url: unknown): Address | undefined {
  const text = typeof url === "string" ? url : (url as Partial<URL> | null | undefined)?.href;
  const parts = typeof text === "string" ? ADDRESS.exec(text.trim()) : null;
  const [, scheme = "", login, host, port = "", path = "", query = ""] = parts ?? [];
  if (!host || Number(port) > 65535) return undefined;
  const isUsual = !port || Number(port) === (scheme.length === "http".length ? 80 : 443);
  return {
    origin: `${scheme}://${host}${isUsual ? "" : `:${Number(port)}`}`.toLowerCase(),
    path: path.replace(/\/+$/, ""),
    query,
    authorization: login ? basic(login.includes(":") ? login : `${login}:`) : undefined,
  };
}

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

function basic(login: string): string {
  // Splitting leaves the digits of each percent escape at the odd places.
  const pieces = login.split(/%([\da-f]{2})/i);
  const bytes = pieces.flatMap((it, index) => (index % 2 ? parseInt(it, 16) : [...utf8(it)]));
  const bits = bytes.map((byte) => byte.toString(2).padStart(8, "0")).join("");
  const digits = bits.replace(/.{1,6}/g, (six) => BASE64.charAt(parseInt(six.padEnd(6, "0"), 2)));
  return `Basic ${digits.padEnd(4 * Math.ceil(digits.length / 4), "=")}`;
}

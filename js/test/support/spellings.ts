// Other ways to write a value: some that mean the same, and some that only seem to.

import { type Dice, times } from "./dice.js";

/** White space to Rust, to JavaScript, to both and to neither. */
export const BLANKS = [
  ..." \t\n\r\v\f\x1c\x85\xa0\u1680\u180e\u2003\u200b\u2028\u202f\u3000\ufeff",
];

const ODD = [...'\0\x7f\x9f\xad\u0301\u200d\u202e\u2060\u212b\ufffd:"\\ßé😀', ...BLANKS];

const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

/** JSON texts that could stand for any value. */
export const VALUES = [
  ...["null", "true", "false", "0", "1", "-1", "1.5", "1e999", "1e-999", '""', '"0"', "[]", "{}"],
  ...["[0]", "[null]", "[{}]", '["a"]', '{"a":1}', '"a:b"', '{"signature":"AA"}'],
  ...['"\\ud800"', '"\\udc00\\ud800"', '"\\ud83d\\ude00"', '{"\\ud800":1}', '"\\x"', '"\\u12"'],
  ...[125, 126, 127, 128, 20_000].map(nested),
];

export const KEYS = [
  ...["", "x", "__proto__", "constructor", "toString", "\\ud800", "version", "signature"],
  ...["part_set_header", "previous", "expiry", "approvals", "left", "right", "block_id_flag"],
  ...["committee_hash", "title", "after", "round", "prizes", "reserves", "range", "private"],
  ...["entries", "weights", "winners", "rehearsal", "plan", "proof"],
];

const EDGES = [31n, 32n, 50n, 53n, 63n, 64n].flatMap((bits) =>
  [-1n, 0n, 1n].flatMap((step) => [2n ** bits + step, -(2n ** bits) + step]),
);

export function respellNumber(dice: Dice, digits: string): string {
  const value = BigInt(digits);
  const same = [`${value}.0`, `${value}e0`, `${value}0E-1`, `0${value}`, `+${value}`, `"${value}"`];
  const near = [value + 1n, value - 1n, value + 2n ** 32n, value + 2n ** 64n, 0, 1, 2, 3];
  return String(dice.pick(dice.pick<unknown[]>([same, [`-${value}`], near, near, EDGES])));
}

export function respellText(dice: Dice, text: string): string {
  if (/^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text) && !dice.oneIn(6)) return respellTime(dice, text);
  if (/^\d{1,19}$/.test(text)) {
    return dice.pick([`+${text}`, `000${text}`, respellNumber(dice, text), "-0"]);
  }
  const chars = [...text];
  const at = dice.below(chars.length + 1);
  const put = (piece: string, over = 0) =>
    [...chars.slice(0, at), piece, ...chars.slice(at + over)].join("");
  return dice.pick([
    () => text.toUpperCase(),
    () => text.toLowerCase(),
    () => put(chars[at]?.toLowerCase() ?? "", 1),
    () => text.normalize("NFD"),
    () => put(dice.pick(BLANKS)),
    () => put(dice.pick(ODD)),
    () => put(dice.hex(1).charAt(0), 1),
    () => put(dice.hex(1).charAt(0), 1),
    () => put("", 1 + dice.below(2)),
    () => dice.pick([`0x${text}`, `${text}00`, `${text}==`, ` ${text} `, ""]),
    () => Buffer.from(text, "hex").toString(dice.pick(["base64", "base64url"])),
    () => dice.pick(["a".repeat(1024), "a".repeat(1025), "é".repeat(512), "é".repeat(513)]),
  ])();
}

/** Mostly the same instant, in another zone or style. */
export function respellTime(dice: Dice, time: string): string {
  const [whole = "", decimals = ""] = time.slice(0, -1).split(".");
  const minutes = dice.mostly(3, 0, 60, -330, 25 * 60 + 59, -26 * 60);
  const local = new Date(Date.parse(`${whole}Z`) + 60_000 * minutes);
  if (Number.isNaN(local.getTime())) return time;
  const [date = "", clock = ""] = local.toISOString().slice(0, -5).split("T");

  const two = (number: number) => String(Math.trunc(Math.abs(number))).padStart(2, "0");
  const offset = `${minutes < 0 ? "-" : "+"}${two(minutes / 60)}:${two(minutes % 60)}`;
  const zones = [offset, offset.replace(":", ""), offset.slice(0, 3), `${offset}:00.0`];
  const nine = decimals.padEnd(9, "0");
  const fraction = dice.mostly(3, decimals, nine, `${nine}0`, `${nine}9`, nine.slice(0, 3));
  return [
    dice.mostly(8, date, date.replaceAll("-", ""), `+00${date}`, date.replace("-", "")),
    dice.mostly(6, "T", "t", " ", "_", "\n", "é", ""),
    dice.mostly(6, clock, clock.replaceAll(":", ""), clock.slice(0, 5), `${clock.slice(0, 6)}60`),
    fraction && dice.mostly(8, ".", ",") + fraction,
    minutes ? dice.pick(zones) : dice.mostly(4, "Z", "z", "", "-00:00", ...zones),
    dice.mostly(
      8,
      "",
      "[UTC]",
      "[!Europe/Paris]",
      "[+01:00][u-ca=iso8601]",
      "[!u-ca=x]",
      "[a=b-c][_=D]",
      "[A/B/_c]",
      "[]",
      " ",
    ),
  ].join("");
}

/** Deletes, adds or replaces a few characters. */
export function garble(dice: Dice, text: string, alphabet: readonly string[]): string {
  const chars = [...text];
  times(1 + dice.below(2), () => {
    const added = dice.oneIn(3) ? [] : [dice.pick(alphabet)];
    chars.splice(dice.below(chars.length + 1), dice.below(2), ...added);
  });
  return chars.join("");
}

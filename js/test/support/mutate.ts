// Seeded changes to a document: to its values, its structure and its raw text.

import { type Dice, times } from "./dice.js";
import { BLANKS, garble, KEYS, respellNumber, respellText, VALUES } from "./spellings.js";

/** JSON that keeps every spelling, and may have a key twice. Keys and leaves are raw text. */
interface Tree {
  key?: string;
  value: string | Tree[];
  isObject?: boolean;
}

/** The tree of a valid document whose numbers `JSON.parse` can hold. */
function grow(json: unknown, key?: string): Tree {
  if (typeof json !== "object" || json === null) return { key, value: JSON.stringify(json) };
  const isObject = !Array.isArray(json);
  const value = Object.entries(json).map(([key, it]) => grow(it, isObject ? key : undefined));
  return { key, value, isObject };
}

function print({ value, isObject }: Tree): string {
  if (typeof value === "string") return value;
  if (!isObject) return `[${value.map(print).join(",")}]`;
  return `{${value.map((child) => `"${child.key}": ${print(child)}`).join(",\n")}}`;
}

interface Place {
  tree: Tree;
  siblings: Tree[];
  /** The keys that lead here, which are the same for all the items of a list. */
  path: string;
}

function places(parent: Tree, prefix = ""): Place[] {
  const siblings = typeof parent.value === "string" ? [] : parent.value;
  return siblings.flatMap((tree) => {
    const path = `${prefix}/${tree.key ?? ""}`;
    return [{ tree, siblings, path }, ...places(tree, path)];
  });
}

function escapeOne(dice: Dice, text: string): string {
  const at = dice.below(text.length || 1);
  if (!/^\w+$/.test(text)) return text;
  const escape = `\\u${text.charCodeAt(at).toString(16).padStart(4, "0")}`;
  return text.slice(0, at) + escape + text.slice(at + 1);
}

function changeValue(dice: Dice, tree: Tree): void {
  const { value } = tree;
  if (typeof value !== "string") {
    if (tree.isObject && dice.oneIn(2)) tree.isObject = false;
    else tree.value = dice.pick([value.slice(1), value.slice(0, -1), value.toReversed()]);
  } else if (/^-?\d+$/.test(value)) {
    tree.value = respellNumber(dice, value);
  } else if (/^"[^\\"]*"$/.test(value)) {
    const text = value.slice(1, -1);
    const respelled = JSON.stringify(respellText(dice, text));
    tree.value = dice.oneIn(10) ? `"${escapeOne(dice, text)}"` : respelled;
  } else {
    tree.value = dice.pick(["true", "false", "null"]);
  }
}

function changeTree(dice: Dice, root: Tree): void {
  // Each kind of field is as likely as another, however many of it there are.
  const all = places(root);
  if (all.length === 0) return;
  const path = dice.pick([...new Set(all.map(({ path }) => path))]);
  const alike = all.filter((place) => place.path === path);
  const { tree, siblings } = dice.pick(alike);
  const at = siblings.indexOf(tree);
  const odd = () => dice.mostly(3, dice.pick(VALUES), "null");
  dice.pick<() => unknown>([
    ...times(9, () => () => changeValue(dice, tree)),
    () => (tree.value = odd()),
    () => (tree.value = structuredClone(dice.pick(alike).tree.value)),
    () => (tree.key &&= escapeOne(dice, tree.key)),
    () => siblings.splice(at, 1),
    () => siblings.push(...siblings.splice(at, 1)),
    () => siblings.splice(at, 0, structuredClone(tree)),
    () => siblings.splice(at + dice.below(2), 0, { key: tree.key, value: odd() }),
    () => siblings.splice(at, 0, { key: dice.pick(KEYS), value: odd() }),
  ])();
}

function changeText(dice: Dice, text: string): string {
  const at = dice.below(text.length);
  const width = 20 + dice.below(60);
  const lineEnd = dice.pick(["\n", "\r\n", "\r"]) + dice.pick(["", "  ", ...BLANKS]);
  return dice.pick([
    () => dice.pick(BLANKS) + text,
    () => text + dice.pick([...BLANKS, "\0", "{}", ","]),
    () => text.replaceAll("\n", lineEnd),
    () => text.replaceAll(": ", `:${dice.pick(BLANKS)}`),
    () => text.replace(new RegExp(`.{${width}}`, "gu"), `$&${lineEnd}`),
    () => text.replace(/"[^"\n]{40}|\\/gu, `$&${lineEnd}`),
    () => text.slice(0, at),
    () => garble(dice, text, BLANKS),
    () => garble(dice, text, [...'{}[]",:\\0-.eu/']),
  ])();
}

export function mutate(dice: Dice, text: string): string {
  const root = grow(JSON.parse(text));
  const changes = dice.pick([0, 1, 1, 1, 1, 1, 2, 3]);
  times(changes, () => changeTree(dice, root));
  if (dice.oneIn(100)) root.isObject = false;
  const changed = changes === 0 || dice.oneIn(10) ? changeText(dice, print(root)) : print(root);
  // A cut may have split a character, and the oracle could not be asked about half of one.
  return Buffer.from(changed).toString();
}

/** Each document that has one of `values` at one kind of place, or just before it under its key. */
export function* substitutions(text: string, values: string[]): Generator<string> {
  const root = grow(JSON.parse(text));
  const kinds = new Map(places(root).map((place) => [place.path, place]));
  for (const { tree, siblings } of kinds.values()) {
    const at = siblings.indexOf(tree);
    const rest = [...siblings];
    const instead = values.map((value) => [{ key: tree.key, value }]);
    for (const some of [
      [],
      [{ ...tree, isObject: false }],
      ...instead,
      ...instead.map((it) => [...it, tree]),
    ]) {
      siblings.splice(0, Infinity, ...rest.toSpliced(at, 1, ...some));
      yield print(root);
    }
    siblings.splice(0, Infinity, ...rest);
  }
}

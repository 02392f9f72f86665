// What the page asks the reader, because no file can show it: the two hashes that were published,
// and whether the plan's hash was announced before its deadline.

import { normalise } from "../../src/draw/entry.js";
import { element, field, fill, groups } from "../shared/dom.js";
import { bothMoments } from "../shared/words.js";
import { type Tone, lead, textInput } from "./parts.js";

/** "linked" is a match that does not count, because anyone could have supplied that hash. */
export type Match = "empty" | "unclear" | "same" | "linked" | "different";

/** 64 hex digits. A message may have broken them into groups or lines. */
const hashPattern = (digits: string) => RegExp(`(?<![0-9a-f])${digits}(?![0-9a-f])`, "g");
const WHOLE = hashPattern("[0-9a-f]{64}");
const BROKEN = hashPattern("(?<![a-z])(?:[0-9a-f][ >-]*){63}[0-9a-f]");

/** The hashes in what was pasted, which may have words around them. `known` are those to expect. */
export function hashesIn(text: string, known: string[] = []): string[] {
  const found = new Set<string>();
  let rest = normalise(text.normalize("NFKC")).toLowerCase();
  for (const pattern of [
    ...known.map((hash) => hashPattern([...hash].join("[ >-]*"))),
    WHOLE,
    BROKEN,
  ]) {
    rest = rest.replace(pattern, (hash) => {
      found.add(hash.replace(/[ >-]/g, ""));
      return "/";
    });
  }
  return [...found];
}

/** What a field is compared with. */
export interface Hashes {
  own: string;
  /** The file's hash that belongs in the other field. */
  other: string | undefined;
  /** Others that an announcement may well hold. */
  harmless: (string | undefined)[];
}

export class Comparison {
  readonly #name: "plan" | "chain";
  readonly #input: HTMLInputElement;
  readonly #answer: HTMLElement;
  #isFromLink = false;

  constructor(name: "plan" | "chain", onChange: () => void) {
    this.#name = name;
    this.#input = textInput(`${name}-hash`);
    this.#answer = element("div", { id: `${name}-match`, role: "status" });
    this.#input.setAttribute("aria-describedby", this.#answer.id);
    this.#input.placeholder = "Paste it here";
    // So that a pasted hash replaces the one that is there.
    this.#input.addEventListener("focus", () => this.#input.select());
    this.#input.addEventListener("input", () => {
      this.#isFromLink = false;
      onChange();
    });
  }

  takeFromLink(hash: string | undefined): void {
    if (hash === undefined && !this.#isFromLink) return;
    this.#input.value = hash ?? "";
    this.#isFromLink = true;
  }

  paste(text: string): void {
    this.#input.value = normalise(text);
    this.#isFromLink = false;
  }

  /** The file's hash, over the field for the published one. */
  view(own: string): HTMLElement {
    const hash = element("code", { id: `own-${this.#name}-hash`, class: "hash" }, ...groups(own));
    return element(
      "div",
      { class: "flow comparison" },
      element(
        "p",
        { class: "block" },
        element("span", { class: "note" }, `This file’s ${this.#name} hash`),
        hash,
      ),
      field(`Published ${this.#name} hash`, this.#input),
      this.#answer,
    );
  }

  /** Says how the field compares with the file. */
  compare(hashes: Hashes): Match {
    const [match, tone, words] = this.#judge(hashes);
    // A screen reader would repeat words that were put back unchanged.
    if (this.#answer.textContent !== words) fill(this.#answer, words !== "" && lead(tone, words));
    this.#input.setAttribute("aria-invalid", String(match === "unclear"));
    return match;
  }

  #judge({ own, other, harmless }: Hashes): [Match, Tone, string] {
    const text = this.#input.value;
    if (text.trim() === "") return ["empty", "open", ""];
    const unclear = (words: string): [Match, Tone, string] => [
      "unclear",
      "open",
      `Not compared. ${words}`,
    ];
    const others = [other, ...harmless].filter(
      (hash) => hash !== undefined && hash !== own,
    ) as string[];
    const all = hashesIn(text, [own, ...others]);
    if (all.length === 0) return unclear("A whole hash has 64 characters, each 0 to 9 or a to f.");
    const hasOther = other !== undefined && all.includes(other);
    if (hasOther && all.length === 1 && !this.#isFromLink)
      return unclear("That is this file’s other hash.");
    if (!all.includes(own)) return ["different", "bad", "Does not match."];
    if (all.some((hash) => hash !== own && !others.includes(hash))) {
      return unclear(
        `That also holds a hash that this file does not have. Paste the ${this.#name} hash alone.`,
      );
    }
    if (this.#isFromLink) {
      return [
        "linked",
        "open",
        "Matches the link that you opened. Paste the published one to be sure.",
      ];
    }
    // The organiser names the plan, but must not be the one who vouches for the chain.
    if (this.#name === "chain" && (hasOther || /[#&]chain=/.test(text))) {
      const words =
        "Matches the organiser’s announcement. Now paste the one that the validators publish.";
      return ["linked", "open", words];
    }
    return ["same", "good", "Matches."];
  }
}

export type Timing = "unknown" | "before" | "late";

const ANSWERS: Record<Timing, string> = {
  before: "Yes, it was announced before then",
  late: "No, it was announced later, or never",
  unknown: "I have not checked",
};

/** Each file gets a question of its own, so that an answer never carries over to another draw. */
export class TimingQuestion {
  answer: Timing = "unknown";
  readonly view: HTMLElement;

  constructor(deadline: string, onChange: () => void) {
    const choices = (Object.keys(ANSWERS) as Timing[]).map((value) => {
      const input = element("input", { type: "radio", name: "timing", value, autocomplete: "off" });
      input.checked = value === this.answer;
      input.addEventListener("change", () => {
        this.answer = value;
        onChange();
      });
      return element("label", { class: "choice" }, input, ANSWERS[value]);
    });
    const time = element("strong", { id: "deadline" }, bothMoments(deadline));
    const legend = element("legend", {}, "Was this plan hash announced before ", time, "?");
    this.view = element("fieldset", { id: "timing" }, legend, ...choices);
  }
}

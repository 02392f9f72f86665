// What the page asks the reader, because no file can show it: the two hashes that were published,
// and whether the plan's hash was announced before its deadline.

import { normalise } from "../../src/draw/entry.js";
import { element, field, fill, groups } from "../shared/dom.js";
import { bothMoments } from "../shared/words.js";
import { type Tone, lead, textInput } from "./parts.js";

/** "linked" is a match with a hash that the reader did not fetch: anyone can make a link. */
export type Match = "empty" | "unclear" | "same" | "linked" | "different";

const HASH = /(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])/g;

/** The hashes in what was pasted, which may have words around it, or be split across lines. */
function hashesIn(text: string): string[] {
  const plain = normalise(text).toLowerCase();
  return [...new Set(plain.match(HASH) ?? plain.replaceAll(" ", "").match(HASH))];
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

  get isFilled(): boolean {
    return this.#input.value.trim() !== "";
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

  /** Says how the field compares with `own`. `other` is the file's other hash, often pasted by mistake. */
  compare(own: string, other?: string): Match {
    const [match, tone, words] = this.#judge(own, other);
    // A screen reader would repeat words that were put back unchanged.
    if (this.#answer.textContent !== words) fill(this.#answer, words !== "" && lead(tone, words));
    this.#input.setAttribute("aria-invalid", String(match === "unclear"));
    return match;
  }

  /** An organiser may publish a link. We take the plan hash from it, but never the chain hash. */
  #pasted(): string {
    const text = this.#input.value;
    return this.#name === "plan" ? (text.match(/[#&]plan=\w*/g)?.join(" ") ?? text) : text;
  }

  #judge(own: string, other?: string): [Match, Tone, string] {
    if (!this.isFilled) return ["empty", "open", ""];
    const [hash, ...more] = hashesIn(this.#pasted());
    const unclear = (words: string): [Match, Tone, string] => [
      "unclear",
      "open",
      `Not compared. ${words}`,
    ];
    if (hash === undefined)
      return unclear("A whole hash has 64 characters, each 0 to 9 or a to f.");
    if (more.length > 0) return unclear(`Paste the ${this.#name} hash alone.`);
    if (hash === other && !this.#isFromLink) return unclear("That is this file’s other hash.");
    if (hash !== own) return ["different", "bad", "Does not match."];
    if (!this.#isFromLink) return ["same", "good", "Matches."];
    return [
      "linked",
      "open",
      "Matches the link that you opened. Paste the published one to be sure.",
    ];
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
  readonly #outcome = element("div", { id: "timing-outcome" });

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
    this.view = element("fieldset", { id: "timing" }, legend, ...choices, this.#outcome);
  }

  /** Repeats the verdict under an answer, because on a phone the banner is far out of sight. */
  echo(tone: Tone, headline: string): void {
    fill(this.#outcome, this.answer !== "unknown" && lead(tone, headline));
  }
}

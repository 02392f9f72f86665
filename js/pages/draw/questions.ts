// The questions about a list, and the organiser's answers. No answer is ever chosen for them.

import { type Child, element, isolated } from "../shared/dom.js";
import { figure } from "../shared/words.js";
import type { Row } from "./rows.js";

/** How many rows a question names, and how much of each it quotes. */
const NAMED = { rows: 5, characters: 80 };

/** `sample` is the organiser's own text, which follows the label. */
export type Answer = [value: string, label: string, sample?: string];

export interface Question {
  id: string;
  text: string;
  answers: Answer[];
  /** Several answers may be ticked. They are kept in the order of ticking. */
  isMultiple?: boolean;
  /** The rows in question, and what to say of each. */
  rows?: Map<Row, string>;
  /** An answer covers these, by default the rows. If another turns up, the question is open again. */
  subjects?: string[];
}

/** Puts a question, and gives the values that were chosen. There are none while it is open. */
export type Ask = (question: Question) => string[];

const subjectsOf = ({ subjects, rows }: Question) =>
  subjects ?? [...(rows?.keys() ?? [])].map(({ key }) => key);

export const shortened = (text: string): HTMLElement =>
  isolated(text.length > NAMED.characters ? `${text.slice(0, NAMED.characters)}…` : text);

export const quoted = (text: string): Child[] => ["“", shortened(text), "”"];

/** The first few of `rows`, each with what is said of it. */
export function rowsView(rows: Map<Row, string>): HTMLElement {
  const items = [...rows].slice(0, NAMED.rows).map(([{ number, cells }, words]) => {
    const text = quoted(cells.filter(Boolean).join(" · "));
    return element("li", {}, `Row ${number}: `, ...text, ` ${words}`);
  });
  const more = rows.size - items.length;
  const rest = more > 0 && element("li", {}, `and ${figure(more)} more`);
  return element("ul", { class: "plain note" }, ...items, rest);
}

export class Answers {
  readonly #given = new Map<string, { values: string[]; subjects: Set<string> }>();

  constructor(private readonly onChange: () => void) {}

  to(question: Question): string[] {
    const given = this.#given.get(question.id);
    if (!given || !subjectsOf(question).every((it) => given.subjects.has(it))) return [];
    return given.values.filter((value) => question.answers.some(([it]) => it === value));
  }

  keepOnly(...ids: string[]): void {
    for (const id of this.#given.keys()) if (!ids.includes(id)) this.#given.delete(id);
  }

  view(question: Question): HTMLElement {
    const { id, text, answers, isMultiple, rows } = question;
    const chosen = this.to(question);
    const choices = answers.map(([value, label, sample]) => {
      const type = isMultiple || answers.length === 1 ? "checkbox" : "radio";
      const input = element("input", { type, name: id, id: `${id}-${value}` });
      input.checked = chosen.includes(value);
      input.addEventListener("change", () => {
        const others = isMultiple ? chosen.filter((it) => it !== value) : [];
        const values = input.checked ? [...others, value] : others;
        this.#given.set(id, { values, subjects: new Set(subjectsOf(question)) });
        this.onChange();
      });
      const words = element("span", {}, label, ...(sample ? [": ", ...quoted(sample)] : []));
      return element("label", { class: "choice" }, input, words);
    });
    return element(
      "fieldset",
      { id, class: chosen.length > 0 ? "question" : "question open" },
      element("legend", {}, text),
      rows && rowsView(rows),
      element("div", { class: "answers" }, ...choices),
    );
  }
}

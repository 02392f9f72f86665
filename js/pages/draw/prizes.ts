// The form's prizes. While there are any, they say how many win.

import type { Plan } from "../../src/draw/plan.js";
import { byId, element, field, fill } from "../shared/dom.js";
import { FormError, readCount, readName } from "./fields.js";

interface Row {
  item: HTMLElement;
  name: HTMLInputElement;
  count: HTMLInputElement;
}

const winners = byId("winners", HTMLInputElement);
const list = byId("prizes");
const rows: Row[] = [];

/** Lays the rows out afresh, since a row's labels give its place. */
function arrange(onChange: () => void) {
  for (const [index, { item, name, count }] of rows.entries()) {
    const place = index + 1;
    [name.id, count.id] = [`prize-${place}`, `prize-${place}-count`];
    count.ariaLabel = `How many win prize ${place}`;
    const remove = element("button", { type: "button" }, "Remove");
    remove.ariaLabel = `Remove prize ${place}`;
    remove.addEventListener("click", () => {
      rows.splice(index, 1);
      arrange(onChange);
      byId("add-prize").focus();
    });
    fill(item, field(`Prize ${place}`, name), field("How many", count), remove);
  }
  fill(list, ...rows.map(({ item }) => item));
  list.hidden = rows.length === 0;
  winners.readOnly = rows.length > 0;
  addUp();
  onChange();
}

function addUp() {
  const sum = rows.reduce((sum, { count }) => sum + Number(count.value), 0);
  if (rows.length > 0) winners.value = String(sum);
}

/** `onChange` hears of each row that is added or removed. */
export function offerPrizes(onChange: () => void): void {
  list.addEventListener("input", addUp);
  byId("add-prize").addEventListener("click", () => {
    const name = element("input", { dir: "auto", spellcheck: "false" });
    // The first prize takes over the winners that were asked for.
    const value = rows.length === 0 ? winners.value : "1";
    const count = element("input", { type: "number", min: "1", value });
    rows.push({ item: element("li"), name, count });
    arrange(onChange);
    name.focus();
  });
}

/** How many win, reserves aside, and what. */
export function readWinners(): Pick<Plan, "winners" | "prizes"> {
  const prizes = rows.map((row, index) => {
    const name = readName(row.name, `Prize ${index + 1}`);
    if (name === undefined) throw new FormError(row.name, `Name prize ${index + 1}, or remove it.`);
    return { name, count: readCount(row.count, `The count of prize ${index + 1}`, 1) };
  });
  return {
    winners: readCount(winners, "Winners", 1),
    prizes: prizes.length > 0 ? prizes : undefined,
  };
}

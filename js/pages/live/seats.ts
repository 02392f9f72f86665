// The picture of a round: who dealt, who revealed and who was nullified.

import { element } from "../shared/dom.js";
import type { Member, Verified } from "./rounds.js";

/** Past this many seats the latest round is drawn without names, and a row's marks are smaller. */
const CROWD = 12;

export const isCrowded = ({ committee }: Verified) => committee.members.length > CROWD;

/** The node names the seats, but cannot hide one that the proof tells of. */
function members({ beacon, committee }: Verified): Member[] {
  const length = Math.max(committee.members.length, ...beacon.dealers.map((seat) => seat + 1));
  const nameOf = (seat: number) => committee.members.find((it) => it.seat === seat)?.name;
  return Array.from({ length }, (_, seat) => ({ seat, name: nameOf(seat) ?? `Seat ${seat}` }));
}

/** What the chain recorded of a seat in a round, as two marks and in words. */
function part({ beacon, finish }: Verified, { seat }: Member) {
  const dealt = beacon.dealers.includes(seat) ? "dealt" : "";
  const deeds = [
    beacon.nullified.includes(seat) ? "nullified" : dealt,
    finish.revealers.includes(seat) ? "revealed" : "",
  ];
  const marks = deeds.map((deed) => element("span", { class: `mark ${deed}` }));
  return {
    marks: element("span", { class: "marks" }, ...marks),
    words: deeds.filter(Boolean).join(", ") || "not used",
  };
}

/** With names. */
export function seats(round: Verified): HTMLElement {
  const items = members(round).map((member) => {
    const { marks, words } = part(round, member);
    const name = element("bdi", { title: member.name }, member.name);
    return element("li", {}, marks, element("div", {}, name, element("small", {}, words)));
  });
  return element("ul", { class: "seats", "aria-label": "Seats" }, ...items);
}

/** Small. */
export function strip(round: Verified): HTMLElement {
  const { beacon, finish } = round;
  const marks = members(round).map((member) => {
    const { marks, words } = part(round, member);
    marks.title = `${member.name}: ${words}`;
    return marks;
  });
  const label =
    `${beacon.dealers.length} dealt, ${finish.revealers.length} revealed, ` +
    `${beacon.nullified.length} nullified`;
  const kind = isCrowded(round) ? "strip crowded" : "strip";
  return element("div", { class: kind, role: "img", "aria-label": label }, ...marks);
}

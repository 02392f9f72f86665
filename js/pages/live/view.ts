// Showing rounds and committees, with the picture of who dealt, who revealed and who was nullified.

import { byId, element, facts, fill, groups, isolated } from "../shared/dom.js";
import { bothMoments, moment } from "../shared/words.js";
import type { Committee, Member, Round, Verified } from "./rounds.js";

const verified = () => element("span", { class: "verified" }, "Verified");
const failed = () => element("span", { class: "failed" }, "Proof failed");

export const proofFile = (round: number) => `proof-${round}.json`;

export function showLatest(round: Round): void {
  const good = "beacon" in round ? round : undefined;
  fill(byId("latest-round"), String(round.number));
  fill(byId("latest-time"), good && moment(good.beacon.time));
  fill(byId("latest-verdict"), good ? verified() : failed());
  fill(byId("latest-value"), ...groups(good?.beacon.randomness ?? ""));
  fill(byId("latest-seats"), good && (isCrowded(good) ? strip(good) : seats(good)));
  fill(byId("latest-failure"), "failure" in round && `No value is shown: ${round.failure}.`);
  byId("latest-value").hidden = byId("latest-copy").hidden = !good;
  byId("latest-failure").hidden = Boolean(good);
}

function row(round: Round): HTMLElement {
  const good = "beacon" in round ? round : undefined;
  const link = { href: `#${round.number}`, "aria-label": `Round ${round.number}` };
  const value = good && element("code", {}, `${good.beacon.randomness.slice(0, 12)}…`);
  return element(
    "tr",
    {},
    element("td", {}, element("a", link, String(round.number))),
    element("td", { class: "quiet roomy" }, good?.beacon.time.slice(11, 19)),
    element("td", {}, value ?? failed()),
    element("td", {}, good && strip(good)),
  );
}

export function showRecent(rounds: Round[]): void {
  fill(byId("recent"), ...rounds.map(row));
}

/** Stays after the round has scrolled away, and is said only once. */
export function showAlarm(round: number): void {
  byId("alarm").textContent ||=
    `This node sent a proof that fails, for round ${round}. It is faulty or lying: use another. ` +
    "Only values whose proofs hold are shown.";
}

/** `why` says how a time led to this round. */
export function showFound(round: Verified, why: string | undefined): void {
  const { beacon, finish } = round;
  const rows = facts({
    Time: bothMoments(beacon.time),
    Blocks: `fixed in ${beacon.height}, finished in ${finish.height} according to this node`,
    Committee: String(beacon.committee),
  });
  fill(byId("found-title"), `Round ${beacon.round}`);
  fill(byId("found-verdict"), verified());
  fill(byId("found-why"), why);
  byId("found-why").hidden = !why;
  fill(byId("found-value"), ...groups(beacon.randomness));
  fill(byId("found-seats"), seats(round));
  fill(byId("found-facts"), ...rows);
  fill(byId("found-command"), `randsolomon verify ${proofFile(beacon.round)} --chain-hash HASH`);
}

export function showCommittee(committee: Committee): void {
  const { number, cipher, n, f, k, members } = committee;
  const faults = f > 0 ? `Up to ${f} may be faulty.` : "None may be faulty.";
  fill(byId("committee-number"), String(number));
  fill(byId("members"), ...members.map(({ name }) => element("li", {}, isolated(name))));
  fill(byId("committee-rule"), `A round needs ${k} of ${n}. ${faults}`);
  fill(byId("cipher"), cipher);
  fill(byId("committee-json"), JSON.stringify(committee, null, 2));
}

/** Past this many seats the latest round is drawn without names, and a row's marks are smaller. */
const CROWD = 12;

const isCrowded = ({ committee }: Verified) => committee.members.length > CROWD;

/** The node supplies the names. A dealer that the proof lists is shown even if the node omits it. */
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

/** The large picture, with names. */
function seats(round: Verified): HTMLElement {
  const items = members(round).map((member) => {
    const { marks, words } = part(round, member);
    const name = element("bdi", { title: member.name }, member.name);
    return element("li", {}, marks, element("div", {}, name, element("small", {}, words)));
  });
  return element("ul", { class: "seats", "aria-label": "Seats" }, ...items);
}

/** The small picture, for a row of the table. */
function strip(round: Verified): HTMLElement {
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

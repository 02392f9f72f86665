// Rounds and committees as elements. Whatever the node says enters the page as text.

/** @import { Committee, Member, Round } from "./api.js" */

/** Past this many seats the latest round is drawn without names, and a row's marks are smaller. */
const CROWD = 12;

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page lacks #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {string} time RFC 3339, in UTC. */
const clock = (time) => time.slice(11, 19);

/** @param {string} time */
const moment = (time) => `${time.slice(0, 10)} ${clock(time)} UTC`;

/** @param {string} hex */
const groups = (hex) => (hex.match(/.{8}/g) ?? []).map((group) => element("span", {}, group));

/**
 * What the chain recorded of a seat in a round, as two marks and in words.
 * @param {Round} round
 * @param {Member} member
 */
function part({ beacon, finish }, { seat }) {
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

/**
 * The picture of a round, with names.
 * @param {Round} round
 */
function seats(round) {
  const items = round.committee.members.map((member) => {
    const { marks, words } = part(round, member);
    const name = element("bdi", { title: member.name }, member.name);
    return element("li", {}, marks, element("div", {}, name, element("small", {}, words)));
  });
  return element("ul", { class: "seats", "aria-label": "Seats" }, ...items);
}

/**
 * The picture of a round, small.
 * @param {Round} round
 */
function strip(round) {
  const { beacon, finish, committee } = round;
  const marks = committee.members.map((member) => {
    const { marks, words } = part(round, member);
    marks.title = `${member.name}: ${words}`;
    return marks;
  });
  const label =
    `${beacon.dealers.length} dealt, ${finish.revealers.length} revealed, ` +
    `${beacon.nullified.length} nullified`;
  const kind = committee.n > CROWD ? "strip crowded" : "strip";
  return element("div", { class: kind, role: "img", "aria-label": label }, ...marks);
}

/** @param {Round} round */
export function showLatest(round) {
  byId("latest-round").textContent = String(round.beacon.round);
  byId("latest-time").textContent = moment(round.beacon.time);
  byId("latest-value").replaceChildren(...groups(round.beacon.randomness));
  byId("latest-seats").replaceChildren(round.committee.n > CROWD ? strip(round) : seats(round));
}

/** @param {Round[]} rounds */
export function showRecent(rounds) {
  const rows = rounds.map((round) => {
    const { round: number, time, randomness } = round.beacon;
    const link = { href: `#${number}`, "aria-label": `Round ${number}` };
    return element(
      "tr",
      {},
      element("td", {}, element("a", link, String(number))),
      element("td", { class: "quiet roomy" }, clock(time)),
      element("td", {}, element("code", {}, `${randomness.slice(0, 12)}…`)),
      element("td", {}, strip(round)),
    );
  });
  byId("recent").replaceChildren(...rows);
}

/** @param {number} round */
export const proofFile = (round) => `proof-${round}.json`;

/** @param {Round} round */
export function showFound(round) {
  const { beacon, finish } = round;
  const facts = {
    Time: moment(beacon.time),
    Blocks: `fixed in ${beacon.height}, finished in ${finish.height}`,
    Committee: String(beacon.committee),
  };
  const terms = Object.entries(facts).flatMap(([term, fact]) => [
    element("dt", {}, term),
    element("dd", {}, fact),
  ]);
  byId("found-title").textContent = `Round ${beacon.round}`;
  byId("found-value").replaceChildren(...groups(beacon.randomness));
  byId("found-seats").replaceChildren(seats(round));
  byId("found-facts").replaceChildren(...terms);
  byId("found-command").textContent =
    `randsolomon verify ${proofFile(beacon.round)} --chain-hash HASH`;
}

/** @param {Committee} committee */
export function showCommittee(committee) {
  const { number, cipher, n, f, k, members } = committee;
  const names = members.map(({ name }) => element("li", {}, element("bdi", {}, name)));
  byId("committee-number").textContent = String(number);
  byId("members").replaceChildren(...names);
  byId("committee-rule").textContent =
    `A round needs ${k} of ${n}. ` + (f > 0 ? `Up to ${f} may be faulty.` : "None may be faulty.");
  byId("cipher").textContent = cipher;
  byId("committee-json").textContent = JSON.stringify(committee, null, 2);
}

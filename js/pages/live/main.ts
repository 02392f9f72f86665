// The live page: the latest rounds as they are verified, the committee, and the lookup.

import { Chain } from "../shared/chain.js";
import { byId, fill, groups, offerCopies, setText } from "../shared/dom.js";
import { ignoreRepeats, keepPlace } from "../shared/steady.js";
import { span } from "../shared/words.js";
import { RECENT, follow } from "./follow.js";
import { offerLookups } from "./lookup.js";
import { type Committee, type Round, Rounds } from "./rounds.js";
import { type Status, statusOf } from "./status.js";
import { showAlarm, showCommittee, showLatest, showRecent } from "./view.js";

/** How often the value's age and the status are brought up to date. */
const TICK_MS = 500;
/** How long the table stands still after a pointer has moved over it, on its way to a link. */
const AIM_MS = 1500;

/** Of the chain whose hash is on show. Every proof is checked against that hash. */
let source: Rounds | undefined;
/** The latest first. */
let recent: Round[] = [];
/** The rounds on display, which fall behind `recent` while the reader holds them. */
const shown: { latest?: Round; table?: Round[] } = {};
let trouble: Status | undefined = { state: "connecting", text: "Connecting…" };
/** The `performance.now()` at which the present connection last brought a new round. */
let progressedAt: number | undefined;
let committeeShown = 0;
let isPaused = false;
let aimedAt = -Infinity;

async function connect(): Promise<Rounds> {
  const chain = await Chain.find();
  if (!source) {
    source = new Rounds(chain);
    keepPlace(() => {
      fill(byId("chain-id"), chain.id);
      fill(byId("chain-hash"), ...groups(chain.hash));
    });
    document.title = `${chain.id} · RandSolomon`;
  }
  // Another chain has taken this address, and nothing on the page is true of it.
  if (source.chain.hash !== chain.hash) location.reload();
  return source;
}

function ageMs(round: Round | undefined): number {
  if (!source || !round || !("beacon" in round)) return NaN;
  return source.chain.clock.now() - Date.parse(round.beacon.time);
}

/** Rows must not move under a finger, or vanish from under the keyboard's focus. */
const isTableHeld = () => byId("recent").querySelector(":focus-visible, :active") !== null;

const draw = () => keepPlace(update);

function update() {
  const [latest] = recent;
  const held = isPaused ? "page" : isTableHeld() ? "table" : undefined;
  if (latest && !isPaused && shown.latest !== latest) showLatest((shown.latest = latest));
  const isAimedAt = performance.now() - aimedAt < AIM_MS;
  if (!held && !isAimedAt && shown.table !== recent) showRecent((shown.table = recent));

  const age = ageMs(shown.latest);
  const bound = source?.chain.clock.isSlow ? "at least " : "";
  setText(byId("latest-age"), Number.isNaN(age) ? "" : `${bound}${span(age)} old`);
  const sinceProgressMs = progressedAt === undefined ? undefined : performance.now() - progressedAt;
  const { state, text } = statusOf({
    trouble,
    recent,
    ageMs: ageMs(latest),
    sinceProgressMs,
    held,
  });
  setText(byId("status"), text);
  byId("status").dataset.state = byId("latest").dataset.state = state;
}

function offerCommittee(committee: Committee) {
  if (committee.number <= committeeShown) return;
  committeeShown = committee.number;
  keepPlace(() => showCommittee(committee));
}

function setPaused(paused: boolean) {
  isPaused = paused;
  fill(byId("pause"), paused ? "Resume" : "Pause");
  fill(byId("latest-title"), paused ? "Paused" : "Latest value");
  draw();
}

ignoreRepeats();
byId("recent").addEventListener("pointermove", () => (aimedAt = performance.now()));
// A selection would not outlast the next round.
offerCopies((text) => byId("latest").contains(text) && setPaused(true));
byId("pause").addEventListener("click", () => setPaused(!isPaused));
// A hidden tab's timers are slowed down, so its status may be old when it is shown again.
document.addEventListener("visibilitychange", draw);
setInterval(draw, TICK_MS);
const repeatLookup = offerLookups(async () => source ?? connect());

void follow({
  async connect() {
    progressedAt = undefined;
    const rounds = await connect();
    offerCommittee(await rounds.committee());
    return rounds;
  },
  onRounds(rounds, isNew) {
    for (const round of rounds) {
      recent = [round, ...recent].slice(0, RECENT);
      if ("failure" in round) keepPlace(() => showAlarm(round.number));
      else offerCommittee(round.committee);
    }
    if (rounds.length > 0 && isNew) progressedAt = performance.now();
    if (recent[0]) repeatLookup(recent[0]);
    draw();
  },
  onTrouble(found) {
    trouble = found;
    draw();
  },
});

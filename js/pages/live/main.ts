// The live page: the latest rounds as they are verified, the committee, and the lookup.

import { offerCopies } from "../shared/copy.js";
import { byId, fill, groups } from "../shared/dom.js";
import { Chain } from "../shared/node.js";
import { RECENT, follow } from "./follow.js";
import { offerLookups } from "./lookup.js";
import { type Committee, type Round, Rounds } from "./rounds.js";
import { showAlarm, showCommittee, showLatest, showRecent } from "./view.js";

/** Of the chain whose hash is on show. Every proof is checked against that hash. */
let source: Rounds | undefined;
/** The latest first. */
let recent: Round[] = [];
let committeeShown = 0;
let isPaused = false;

async function connect(): Promise<Rounds> {
  const chain = await Chain.find();
  if (!source) {
    source = new Rounds(chain);
    fill(byId("chain-id"), chain.id);
    fill(byId("chain-hash"), ...groups(chain.hash));
    document.title = `${chain.id} · RandSolomon`;
  }
  // Another chain has taken this address, and nothing on the page is true of it.
  if (source.chain.hash !== chain.hash) location.reload();
  return source;
}

function draw() {
  if (isPaused || !recent[0]) return;
  showLatest(recent[0]);
  // Rows must not vanish under a finger, or from under the keyboard's focus.
  if (!byId("recent").matches(":focus-within, :active")) showRecent(recent);
}

function offerCommittee(committee: Committee) {
  if (committee.number <= committeeShown) return;
  committeeShown = committee.number;
  showCommittee(committee);
}

function setPaused(paused: boolean) {
  isPaused = paused;
  fill(byId("pause"), paused ? "Resume" : "Pause");
  fill(byId("latest-title"), paused ? "Paused" : "Latest value");
  draw();
}

// A selection would not outlast the next round.
offerCopies((text) => byId("latest").contains(text) && setPaused(true));
byId("pause").addEventListener("click", () => setPaused(!isPaused));
offerLookups(async () => source ?? connect());

void follow({
  async connect() {
    const rounds = await connect();
    offerCommittee(await rounds.committee());
    return rounds;
  },
  onRounds(rounds) {
    for (const round of rounds) {
      recent = [round, ...recent].slice(0, RECENT);
      if ("failure" in round) showAlarm(round.number);
      else offerCommittee(round.committee);
    }
    if (rounds.length > 0) draw();
  },
  onState(state, text) {
    const status = byId("status");
    // A screen reader would say it again each time that it was set.
    if (status.textContent !== text) status.textContent = text;
    status.dataset.state = byId("latest").dataset.state = state;
  },
});

// The node's routes, as the page uses them. Addresses are relative, so a proxy may add a prefix.

/**
 * @typedef {object} Beacon
 * @property {number} round
 * @property {number} height
 * @property {string} time
 * @property {string} randomness
 * @property {number} committee
 * @property {number[]} dealers
 * @property {number[]} nullified
 *
 * @typedef {{ height: number, revealers: number[] }} Finish
 * @typedef {{ seat: number, name: string }} Member
 * @typedef {{ number: number, cipher: string, n: number, f: number, k: number, members: Member[] }} Committee
 * @typedef {{ beacon: Beacon, finish: Finish, committee: Committee }} Round
 * @typedef {{ hash: string, chain_id: string }} Info
 * @typedef {{ current: number, code?: string }} Health
 */

const TIMEOUT_MS = 10_000;
const PROOF_WAIT_SECONDS = 30;

/** The node answered, and said no. */
export class Refusal extends Error {}

/**
 * @param {string} path
 * @param {number} wait How many seconds the node may hold the request.
 */
function request(path, wait = 0) {
  return fetch(`${path}?wait=${wait}`, { signal: AbortSignal.timeout(TIMEOUT_MS + 1000 * wait) });
}

/**
 * @param {string} path
 * @param {number} [wait]
 */
async function get(path, wait) {
  const response = await request(path, wait);
  if (!response.ok) throw new Refusal((await response.json()).error);
  return response;
}

/** One chain's routes. They stand under its hash, so no cache can answer for another chain. */
export class Chain {
  /** @type {Map<number, Committee>} */
  #committees = new Map();
  #base;

  /** @param {Info} info */
  constructor(info) {
    this.id = info.chain_id;
    this.hash = info.hash;
    this.#base = location.pathname.endsWith(`/${info.hash}/`) ? "" : `${info.hash}/`;
  }

  /** The chain that the node serves now. */
  static async find() {
    return new Chain(await (await get("info")).json());
  }

  /**
   * An unwell node says so in the same shape.
   * @returns {Promise<Health>}
   */
  async health() {
    const health = await (await request(`${this.#base}health`)).json();
    if (health.current === undefined) throw new Refusal(health.error);
    return health;
  }

  /** @param {number} from */
  events(from) {
    return new EventSource(`${this.#base}events?from=${from}`);
  }

  /**
   * @param {string} round
   * @returns {Promise<Beacon>}
   */
  beacon(round) {
    return this.#json(`public/${round}`);
  }

  /**
   * The file as the node wrote it: a power may be too large for a number of ours.
   * @param {number} round
   */
  async proof(round) {
    return (await get(`${this.#base}proof/${round}`, PROOF_WAIT_SECONDS)).blob();
  }

  /**
   * @param {number} [number] Without it, the one in force.
   * @returns {Promise<Committee>}
   */
  async committee(number) {
    if (number === undefined) return this.#json("committee");
    const committee = this.#committees.get(number) ?? (await this.#json(`committee/${number}`));
    this.#committees.set(number, committee);
    return committee;
  }

  /**
   * A beacon, with all that its picture needs.
   * @param {Beacon} beacon
   * @returns {Promise<Round>}
   */
  async describe(beacon) {
    const [finish, committee] = await Promise.all([
      this.#json(`finish/${beacon.round}`),
      this.committee(beacon.committee),
    ]);
    return { beacon, finish, committee };
  }

  /** @param {string} path */
  async #json(path) {
    return (await get(this.#base + path)).json();
  }
}

// A link to a node that can fail.

import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A relay on loopback between the browser and a node. */
export class Link {
  /** @type {string | undefined} The node's address. Without one, connections are dropped. */
  #target;
  /** @type {Set<import("node:net").Socket>} */
  #sockets = new Set();
  /** @type {Set<import("node:net").Socket>} The node's ends of event streams. */
  #streams = new Set();

  #server = createServer((near) => {
    if (!this.#target) return void near.destroy();
    const far = connect(Number(new URL(this.#target).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      this.#sockets.add(from);
      from
        .on("error", () => to.destroy())
        .on("close", () => to.end())
        .pipe(to);
    }
    near.on("data", (request) => request.includes("/events") && this.#streams.add(far));
  });

  /**
   * Gives the address for the browser.
   * @param {string} target
   */
  async open(target) {
    this.#target = target;
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    const { port } = /** @type {import("node:net").AddressInfo} */ (this.#server.address());
    return `http://127.0.0.1:${port}`;
  }

  /**
   * Breaks every connection, and leads new ones to `target` or nowhere.
   * @param {string} [target]
   */
  switchTo(target) {
    this.#target = target;
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Lets the open event streams fall silent, with no error. */
  muteStreams() {
    for (const socket of this.#streams) socket.unpipe();
  }

  close() {
    this.switchTo();
    this.#server.close();
  }
}

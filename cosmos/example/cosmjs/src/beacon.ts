// A client of x/randomness. Copy this file into your project.
import { Registry, type OfflineSigner } from "@cosmjs/proto-signing";
import {
  assertIsDeliverTxSuccess,
  defaultRegistryTypes,
  SigningStargateClient,
  type Event,
  type GasPrice,
} from "@cosmjs/stargate";
import { Comet38Client } from "@cosmjs/tendermint-rpc";
import protobuf from "protobufjs";

const PACKAGE = "randsolomon.randomness.v1";
const POLL_MS = 250;

// The fields that this file needs, from the module's tx.proto and query.proto.
const { root } = protobuf.parse(`
  syntax = "proto3";
  message MsgRequest { string sender = 1; }
  message QueryRequestRequest { uint64 id = 1; }
  message QueryRequestResponse { uint64 settled_height = 4; string value = 5; }
`);

/** A request's value, in hex, and the height of the block in which it settled. */
export interface Settled {
  id: bigint;
  value: string;
  height: number;
}

export class Beacon {
  private constructor(
    private readonly comet: Comet38Client,
    private readonly client: SigningStargateClient,
  ) {}

  /** Connects to a node's CometBFT RPC, which may be of version 0.38, 0.39 or 0.40. */
  static async connect(rpc: string, signer: OfflineSigner, gasPrice: GasPrice): Promise<Beacon> {
    // Not connectComet, nor connectWithSigner, which calls it. It takes a version that it does not know,
    // such as 0.39 or 0.40, for 0.37, and so looks for a block's events in fields that are gone.
    const comet = await Comet38Client.connect(rpc);
    const registry = new Registry([...defaultRegistryTypes, [`/${PACKAGE}.MsgRequest`, root.lookupType("MsgRequest")]]);
    return new Beacon(comet, SigningStargateClient.createWithSigner(comet, signer, { registry, gasPrice }));
  }

  /** Asks for a value, and gives the request's id. Fix what the value decides before you call this. */
  async request(sender: string): Promise<bigint> {
    const message = { typeUrl: `/${PACKAGE}.MsgRequest`, value: { sender } };
    const result = await this.client.signAndBroadcast(sender, [message], "auto");
    assertIsDeliverTxSuccess(result);
    const [event] = result.events.filter(({ type }) => type === "randomness_request");
    return BigInt(attribute(event, "id"));
  }

  /**
   * Waits for a request's value, and trusts the node for it. If this fails, call it again with the
   * same id: a new request would be a second roll.
   */
  async value(id: bigint, timeoutMs = 120_000): Promise<Settled> {
    const data = root.lookupType("QueryRequestRequest").encode({ id: id.toString() }).finish();
    const response = root.lookupType("QueryRequestResponse");
    const deadline = Date.now() + timeoutMs;
    for (;;) {
      const answer = await this.comet.abciQuery({ path: `/${PACKAGE}.Query/Request`, data });
      if (answer.code) {
        throw new Error(`request ${id}: ${answer.log}`);
      }
      const fields = response.toObject(response.decode(answer.value), { longs: Number, defaults: true });
      const { value, settledHeight } = fields as { value: string; settledHeight: number };
      if (value !== "") {
        return { id, value, height: settledHeight };
      }
      if (Date.now() >= deadline) {
        throw new Error(`request ${id} still waits: the module's status query says why`);
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  /** Gives the values that one block announced, by id. An indexer calls this for each height. */
  async valuesAt(height: number): Promise<Map<bigint, string>> {
    const { finalizeBlockEvents } = await this.comet.blockResults(height);
    const events = finalizeBlockEvents.filter(({ type }) => type === "randomness_value");
    return new Map(events.map((event) => [BigInt(attribute(event, "id")), attribute(event, "value")]));
  }

  disconnect(): void {
    this.client.disconnect();
  }
}

function attribute(event: Event | undefined, name: string): string {
  const found = event?.attributes.find(({ key }) => key === name);
  if (found === undefined) {
    throw new Error(`the node's answer lacks the event attribute ${name}`);
  }
  return found.value;
}

// The way from /draw to /verify. A link carries the published hashes in its fragment, which no server
// sees. The organiser's own link also fetches the receipt from their /draw tab, inside the browser.

export interface Published {
  planHash?: string;
  chainHash?: string;
}

/** Ends a link that asks for the receipt. */
export const WITH_RECEIPT = "&receipt";

const CHANNEL = "randsolomon/receipt";

/** The whole address, for a page that stands beside /verify. */
export function verifyLink({ planHash, chainHash }: Published): string {
  const fields = new URLSearchParams();
  if (planHash) fields.set("plan", planHash);
  if (chainHash) fields.set("chain", chainHash);
  const link = new URL("verify", location.href);
  link.hash = fields.toString();
  return link.href;
}

export function readLink(): Published {
  const fields = new URLSearchParams(location.hash.slice(1));
  return { planHash: fields.get("plan") ?? undefined, chainHash: fields.get("chain") ?? undefined };
}

/** Until `signal` aborts, gives `receipt` to any tab of this site that asks by its plan's hash. */
export function lendReceipt(planHash: string, receipt: File, signal: AbortSignal): void {
  const channel = new BroadcastChannel(`${CHANNEL}/${planHash}`);
  channel.onmessage = ({ data }) => data === "ask" && channel.postMessage(receipt);
  signal.addEventListener("abort", () => channel.close());
}

/** Calls `take` if the link asks for a receipt, and a tab has it. */
export function borrowReceipt(take: (receipt: File) => void): void {
  if (!location.hash.endsWith(WITH_RECEIPT)) return;
  const channel = new BroadcastChannel(`${CHANNEL}/${readLink().planHash}`);
  channel.onmessage = ({ data }) => {
    if (!(data instanceof File)) return;
    channel.close();
    take(data);
  };
  channel.postMessage("ask");
}

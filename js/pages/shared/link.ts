// A link to /verify can carry the published hashes. No server sees its fragment.

export interface Published {
  planHash?: string;
  chainHash?: string;
}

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

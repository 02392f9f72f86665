export { type CallOptions, Client, type WatchOptions } from "./client/client.js";
export type { DrawnPlan as Plan } from "./draw/plan.js";
export type { Receipt, Winner } from "./draw/receipt.js";
export { type ClientCode, ClientError, type NodeFailure } from "./error.js";
export { type VerifyCode, VerifyError } from "./error.js";
export type { Beacon } from "./proof/beacon.js";
export type { ProofOptions, ReceiptOptions, Trust } from "./verify.js";
export { verifyProof, verifyReceipt } from "./verify.js";

// What bundle.mjs lets a page import, besides modules.

declare module "worker:*" {
  const source: string;
  export default source;
}

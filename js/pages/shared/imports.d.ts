// What bundle.mjs lets a page import, besides modules.

declare module "*.txt" {
  const text: string;
  export default text;
}

declare module "worker:*" {
  const source: string;
  export default source;
}

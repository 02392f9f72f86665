// Builds the pages into src/node/http/page, where the binary embeds them. What it writes is committed,
// so that `cargo install` needs no Node.
//
//   node pages/build.mjs [PAGE...]   builds every page, or the named ones
//   node pages/build.mjs --check     fails unless the folder holds exactly a fresh build

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";

import { bundle } from "./bundle.mjs";

const OUTPUT = join(import.meta.dirname, "../../src/node/http/page");
const PAGES = { live: linked, draw: linked, verify: selfContained };

/** The line of an index.html that gives way to the page's policy, icon, styles and script. */
const MARK = "<!-- assets -->";

/** Every page starts with no rights, and no script can turn a string into markup. */
const STRICT =
  "default-src 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'";

const read = (path) =>
  readFileSync(join(import.meta.dirname, path), "utf8").replaceAll("\r\n", "\n");
const digest = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** The node repeats `policy` in a header: src/node/http/page.rs reads it from the page. */
function html(page, policy, ...assets) {
  const [before, after, ...more] = read(`${page}/index.html`).split(MARK);
  if (after === undefined || more.length > 0)
    throw new Error(`${page}/index.html needs one ${MARK}`);
  const rules = [STRICT, ...policy].join("; ");
  const meta = `<meta http-equiv="Content-Security-Policy" content="${rules}">`;
  return before + [meta, ...assets].join("\n    ") + after;
}

/** A page that loads its parts from the node, and talks to that node alone. */
async function linked(page) {
  const own = ["script-src", "style-src", "img-src", "connect-src"].map((kind) => `${kind} 'self'`);
  return {
    [`${page}.html`]: html(
      page,
      [...own, "trusted-types 'none'"],
      `<link rel="icon" href="page/icon.svg">`,
      `<link rel="stylesheet" href="page/style.css">`,
      `<link rel="stylesheet" href="page/${page}.css">`,
      `<script type="module" src="page/${page}.js"></script>`,
    ),
    [`${page}.js`]: await bundle(`${page}/main.ts`),
    [`${page}.css`]: await bundle(`${page}/style.css`),
    "style.css": await bundle("shared/style.css"),
    "icon.svg": read("shared/icon.svg"),
  };
}

/**
 * A page in one file, which runs only the script that it came with. That script asks its node for
 * the chain hash, and then forbids itself any further connection.
 */
async function selfContained(page) {
  const script = await bundle(`${page}/main.ts`);
  const style = (await bundle("shared/style.css")) + (await bundle(`${page}/style.css`));
  const icon = Buffer.from(read("shared/icon.svg")).toString("base64");
  if (/<\/script|<!--/i.test(script)) throw new Error(`${page}'s script cannot stand inside HTML`);
  return {
    [`${page}.html`]: html(
      page,
      [
        `script-src ${digest(script)}`,
        `style-src ${digest(style)}`,
        "img-src data:",
        "connect-src 'self'",
        "worker-src blob:",
        "trusted-types worker",
      ],
      `<link rel="icon" href="data:image/svg+xml;base64,${icon}">`,
      `<style>${style}</style>`,
      `<script type="module">${script}</script>`,
    ),
  };
}

async function build(pages) {
  const built = await Promise.all(pages.map((page) => PAGES[page](page)));
  return new Map(built.flatMap(Object.entries));
}

const strays = (files) => readdirSync(OUTPUT).filter((name) => !files.has(name));

function faults(files) {
  const isFresh = (name) =>
    existsSync(join(OUTPUT, name)) && readFileSync(join(OUTPUT, name), "utf8") === files.get(name);
  return [
    ...[...files.keys()]
      .filter((name) => !isFresh(name))
      .map((name) => `${name} differs from a fresh build`),
    ...strays(files).map((name) => `${name} is not built from js/pages`),
  ];
}

const { values, positionals } = parseArgs({
  options: { check: { type: "boolean" } },
  allowPositionals: true,
});
const unknown = positionals.find((page) => !Object.hasOwn(PAGES, page));
if (unknown !== undefined) throw new Error(`there is no page "${unknown}"`);
const isWhole = values.check || positionals.length === 0;
const files = await build(isWhole ? Object.keys(PAGES) : positionals);

if (values.check) {
  for (const fault of faults(files)) {
    console.error(
      `src/node/http/page/${fault}: run \`npm run build:pages\` in js/, and commit the result`,
    );
    process.exitCode = 1;
  }
} else {
  mkdirSync(OUTPUT, { recursive: true });
  for (const [name, text] of files) writeFileSync(join(OUTPUT, name), text);
  if (isWhole) for (const name of strays(files)) rmSync(join(OUTPUT, name));
}

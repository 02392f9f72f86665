// One script or style sheet with all that it imports, as text that depends on the sources alone.

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

const HERE = import.meta.dirname;

/** `import source from "worker:./file.ts"` gives that file's bundle as text. */
function workers(inputs) {
  return {
    name: "workers",
    setup(plugin) {
      plugin.onResolve({ filter: /^worker:/ }, ({ path, resolveDir }) => ({
        namespace: "worker",
        path: path.slice("worker:".length),
        pluginData: resolveDir,
      }));
      plugin.onLoad({ filter: /./, namespace: "worker" }, async ({ path, pluginData }) => ({
        loader: "text",
        contents: await compile(join(pluginData, path), inputs),
      }));
    },
  };
}

/** Adds each file that it reads to `inputs`. */
async function compile(entry, inputs) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: HERE,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    loader: { ".svg": "dataurl" },
    legalComments: "none",
    plugins: [workers(inputs)],
    metafile: true,
    write: false,
    logLevel: "warning",
  });
  inputs.push(...Object.keys(metafile.inputs));
  return outputFiles[0].text;
}

/** The whole licence of each package among `inputs`, as MIT's terms ask. */
function notices(inputs) {
  const folders = inputs.flatMap(
    (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const read = (name) => readFileSync(join(HERE, folder, name), "utf8").replaceAll("\r\n", "\n");
    const { name, version } = JSON.parse(read("package.json"));
    const licence = readdirSync(join(HERE, folder))
      .sort()
      .find((file) => /^licen[cs]e/i.test(file));
    if (!licence) throw new Error(`${name} comes with no licence`);
    return `/*! ${name} ${version}\n\n${read(licence).trim().replaceAll("*/", "* /")}\n*/\n`;
  });
}

export async function bundle(entry) {
  const inputs = [];
  const text = await compile(entry, inputs);
  return [`/* Built from js/pages/${entry}. */\n`, text, ...notices(inputs)].join("");
}

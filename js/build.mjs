// Completes dist/, where tsc has written the types: an ES module, and a CommonJS one in dist/cjs.

import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

import { buildSync } from "esbuild";

const options = { entryPoints: ["src/index.ts"], bundle: true, target: "es2022" };
buildSync({ ...options, format: "esm", packages: "external", outdir: "dist" });

// TypeScript takes the format of a declaration file from the nearest package.json.
rmSync("dist/cjs", { recursive: true, force: true });
for (const file of readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  if (file.endsWith(".d.ts")) cpSync(`dist/${file}`, `dist/cjs/${file}`);
}
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');

// Our dependencies are ES modules only, which Jest cannot `require`. So this build includes them.
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const licences = Object.keys(dependencies).map(
  (name) => `/*! ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8").trim()}\n*/`,
);
const footer = { js: licences.join("\n") };
buildSync({ ...options, format: "cjs", outdir: "dist/cjs", legalComments: "none", footer });

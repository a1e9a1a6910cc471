// Loads the bundle with the bytecode that the build saved, which spares V8 parsing it at every start.
import fs from "node:fs";
import path from "node:path";
import vm from "node:vm";
import type * as Bundle from "./bundle.js";

const BUNDLE = path.join(import.meta.dirname, "cmmc.cjs");

/** Bytecode suits only the Node that made it. Any other starts more slowly, from the text. */
export const CACHE = path.join(
  import.meta.dirname,
  `cmmc-${process.version}-${process.platform}-${process.arch}.cache`,
);

const wrapped = `(function (module, require, __dirname) {${fs.readFileSync(BUNDLE, "latin1")}\n})`;
const cachedData = fs.existsSync(CACHE) ? fs.readFileSync(CACHE) : undefined;
const loaded = { exports: {} as typeof Bundle };

export const script = new vm.Script(wrapped, { filename: BUNDLE, cachedData });
script.runInThisContext()(loaded, require, import.meta.dirname);

export const bundle = loaded.exports;

// Loads v86 under Node.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import vm from "node:vm";
import { findEmulator } from "./find-emulator.js";
import { boot, type Emulator, type StartMachine } from "./machine.js";

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  instantiate(module: object, imports: object): Promise<{ exports: object }>;
};

let emulator: Emulator | undefined;

function loadEmulator(): Emulator {
  const folder = path.dirname(findEmulator("v86"));
  const library = path.join(folder, "libv86.js");
  // A CommonJS file in a package of modules, which `require` would misread.
  const parameters = ["module", "require", "__dirname"];
  const loaded = { exports: {} as Pick<Emulator, "V86"> };
  vm.compileFunction(fs.readFileSync(library, "utf8"), parameters, { filename: library })(
    loaded,
    createRequire(library),
    folder,
  );
  const module = new WebAssembly.Module(fs.readFileSync(path.join(folder, "v86.wasm")));
  return {
    V86: loaded.exports.V86,
    instantiate: async (imports) => (await WebAssembly.instantiate(module, imports)).exports,
  };
}

export const startMachine: StartMachine = (memorySize, { interprets } = {}) =>
  boot((emulator ??= loadEmulator()), memorySize, interprets);

// The system layer that a plugin's format gives the library.
import { fail } from "../../core/index.js";
import type { Compilation, Settings, SystemLayer } from "../../core/index.js";
import { describeFormat } from "../../core/kit/index.js";

const HEADERS: Readonly<Record<keyof SystemLayer, string>> = {
  write: "int __layer_write(unsigned handle, buffer, length)",
  read: "int __layer_read(unsigned handle, buffer, length)",
  exit: "void __layer_exit(int status)",
  memory: "unsigned __layer_memory(unsigned size)",
};
const PARTS = Object.keys(HEADERS) as (keyof SystemLayer)[];

/** It is written for the format's own kind of code. */
export function layerOf({ format, bits }: Settings): SystemLayer | undefined {
  return bits === format.bits ? format.systemLayer : undefined;
}

function refuseStrangers({ format }: Settings): void {
  for (const [key, body] of Object.entries(format.systemLayer ?? {})) {
    const owner = `the systemLayer of ${describeFormat(format)}`;
    if (!Object.hasOwn(HEADERS, key)) fail(`${owner} has '${key}', which is none of ${PARTS.join(", ")}`);
    if (body !== undefined && typeof body !== "string") fail(`in ${owner}, '${key}' must be a string of C-- text`);
  }
}

/** `exitStatements` gives what the runtime blocks do at the end. */
export function supplyLayer({ hooks, options, settings }: Compilation, exitStatements: () => string): void {
  for (const part of PARTS) {
    options.define(`__LAYER_${part.toUpperCase()}__`, () => (layerOf(settings)?.[part] === undefined ? undefined : 1));
  }
  hooks.startup.tap("library", () => refuseStrangers(settings));
  hooks.supply.tap("library", (wanted) => {
    const layer = layerOf(settings);
    if (!layer) return undefined;
    const part = PARTS.find((each) => wanted === `__layer_${each}`);
    // On the header's line, so that a message gives the line as the plugin's author counts it.
    if (part && layer[part] !== undefined) return `:${HEADERS[part]} { ${layer[part]}\n}`;
    if (layer.exit === undefined) return undefined;
    if (wanted === "ABORT") return `:void fastcall ABORT() {\n${exitStatements()}\n__layer_exit(0);\n}`;
    if (wanted !== "EXIT") return undefined;
    const accumulator = settings.bits === 32 ? "EAX" : "AX";
    return `:void fastcall EXIT(${accumulator}) {\n${exitStatements()}\n__layer_exit(${accumulator});\n}`;
  });
}

import type { Plugin, Target } from "../../core/index.js";
import { link } from "./link.js";

const target: Target = { name: "wasm", phases: ["lowered", "values"], link };

/** WebAssembly, by translating the code for the C-- machine. */
export const wasmTarget: Plugin = { name: "wasm-target", apply: ({ targets }) => targets.add(target) };

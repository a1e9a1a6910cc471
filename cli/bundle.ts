// The command and all exports share one bundle, so a plugin and the compiler that runs it hold the same objects.
export * as api from "./api.js";
export * as formats from "../core/kit/index.js";
export * as internals from "./internals.js";
export * as passes from "../core/passes/index.js";
export { main } from "./main.js";
export * as testing from "./testing.js";
export { processWorld } from "./world.js";

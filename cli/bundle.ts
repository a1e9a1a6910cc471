// The command and both exports share one bundle, so a plugin and the compiler that runs it hold the same objects.
export * as api from "./api.js";
export { main } from "./main.js";
export * as testing from "./testing.js";
export { processWorld } from "./world.js";

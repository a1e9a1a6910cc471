import type { Hooks } from "../core/index.js";
import type { World } from "./world.js";

/** Checked statements; several times what the largest real program has. */
const LARGE_PROGRAM = 40_000;

/** V8 lets its heap grow to several times what is in use, which would take a large program past the stated 1 GB. */
export function saveMemoryIfLarge(hooks: Hooks, world: World): void {
  let statements = 0;
  hooks.checked.tap("driver", ({ body }) => {
    if (statements <= LARGE_PROGRAM && (statements += body.length) > LARGE_PROGRAM) world.collectOften?.();
  });
}

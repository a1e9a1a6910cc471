// For scripts that run npm in a folder of their own.
import assert from "node:assert/strict";

export const NPM = process.env.npm_execpath ?? assert.fail("run this script through `npm run`");

/** What `npm run` tells its scripts would point the inner npm at this checkout. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/i.test(name)),
);

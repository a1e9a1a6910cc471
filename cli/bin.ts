#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { bundle } from "./load-bundle.js";

function compile(args: readonly string[]): void {
  // A compile is short and has no hot spot, so V8's own optimiser pays only if it works quickly, and on the busiest code.
  // This comes after the bundle has loaded, because saved bytecode suits only the flags that it was made under.
  // V8 complains of a flag that it does not know, so each goes only to the Nodes that are known to have it.
  const major = Number.parseInt(process.versions.node);
  if (major <= 24) setFlagsFromString("--no-turbo-inlining");
  if (major === 20) setFlagsFromString("--interrupt-budget=400000");

  // Code that runs from saved bytecode cannot import modules itself.
  const world = bundle.processWorld((url) => import(url));
  if (major <= 24) world.collectOften = () => setFlagsFromString("--heap-growing-percent=10");

  // Node ends quietly if a plugin's module waits for something that never comes.
  process.exitCode = 1;
  void bundle.main(args, world).then((exitCode) => (process.exitCode = exitCode));
}

const words = process.argv.slice(2);
// A server runs for long, so it keeps V8's usual flags.
if (words[0] === "--lsp") void import("../tools/language-server/main.js").then(({ start }) => start(words.slice(1)));
else compile(words);

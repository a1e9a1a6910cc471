import { DEFAULT_OPTIONS, type Work } from "./work.js";

export interface Example {
  readonly group: string;
  readonly title: string;
  readonly work: Work;
}

function example(group: string, title: string, paths: readonly string[], { format = "", args = "" } = {}): Example {
  const files = paths.map((path) => ({ name: path.split("/").at(-1)!, text: EXAMPLE_FILES[path]! }));
  return { group, title, work: { files, options: { ...DEFAULT_OPTIONS, format }, args } };
}

/** A first visit starts with the first. */
export const EXAMPLES: readonly Example[] = [
  example("DOS", "Bricks, a game", ["dos/bricks.c--"]),
  example("DOS", "Paint with the mouse", ["dos/paint.c--"]),
  example("DOS", "A resident clock", ["dos/clock.c--"]),
  example("DOS", "Hello, world", ["hello.c--"]),
  example("WebAssembly", "Guess the number", ["webassembly/guess.c--"], { format: "/WASM" }),
  example("WebAssembly", "Count words in files", ["library/findwc.c--", "hello.c--"], { format: "/WASM", args: "*" }),
  example("Linux", "Primes", ["primes.c--"], { format: "/ELF" }),
  example("Windows", "A menu and a dialog", ["windows/greeter.c--", "windows/greeter.rc", "windows/greeter.h"], {
    format: "/W32",
  }),
];

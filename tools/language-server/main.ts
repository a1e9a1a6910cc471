// `c-- --lsp`: a language server on standard input and output.
import path from "node:path";
import { Writable } from "node:stream";
import { createConnection } from "vscode-languageserver/node";
import { serve } from "./server.js";

/** Clients add these of their own accord. */
const TRANSPORT = /^--(stdio$|clientProcessId=)/;
const TRUST = "--trust-plugins";

/** Takes standard output for the protocol. What a plugin prints goes to standard error, which editors log. */
function takeOutput(): Writable {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  process.stdout.on("error", () => process.exit(1));
  return new Writable({ write: (chunk, _, done) => void write(chunk, () => done()) });
}

/** `words` follow `--lsp` on the command line. */
export function start(words: readonly string[]): void {
  if (process.stdin.isTTY) process.stderr.write("c--: --lsp is for an editor to start; Ctrl-C ends it\n");
  serve(createConnection(process.stdin, takeOutput()), {
    args: words.filter((word) => word !== TRUST && !TRANSPORT.test(word)),
    trustPlugins: words.includes(TRUST),
    commandFolder: path.dirname(process.argv[1]!),
  });
}

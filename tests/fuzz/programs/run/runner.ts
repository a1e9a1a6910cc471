// Runs built programs by the quickest means at hand, and otherwise through `cmmc/testing`.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import type * as Testing from "../../../../cli/testing.js";

export type Compiler = Pick<typeof Testing, "compileSnippet" | "runAll">;

export interface Outcome {
  output: Uint8Array;
  fault?: string | undefined;
}

/** Debian's, which sees python3-unicorn. */
const PYTHON = "/usr/bin/python3";
const EMULATOR_TIMEOUT = 5000;

/** A process of runner.py. */
class Server {
  private readonly child;
  private readonly lines;
  readonly isReady: Promise<boolean>;

  constructor(bits: number) {
    const script = path.join(import.meta.dirname, "runner.py");
    this.child = spawn(PYTHON, [script, String(bits)], { stdio: ["pipe", "pipe", "inherit"] });
    this.lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    this.isReady = this.lines.next().then(({ value }) => value === "ready");
  }

  /** Gives nothing if the process has died. */
  async run(bytes: Uint8Array): Promise<Outcome | undefined> {
    this.child.stdin.write(`${Buffer.from(bytes).toString("hex")}\n`);
    const { value } = await this.lines.next();
    const [, output, fault] = /^(\w*) (.*)$/.exec(value ?? "") ?? [];
    return output === undefined ? undefined : { output: Buffer.from(output, "hex"), fault: fault || undefined };
  }

  stop() {
    this.child.stdin.end();
  }
}

export class Runner {
  private readonly servers = new Map<number, Server>();

  /** `emulates` forgoes the quick means. */
  constructor(
    private readonly compiler: Compiler,
    private readonly emulates = !fs.existsSync(PYTHON),
  ) {}

  async runAll(snippets: Testing.Snippet[], bits: number): Promise<Outcome[]> {
    if (this.emulates || !(await this.serverFor(bits).isReady)) {
      const runs = await this.compiler.runAll(snippets, { timeout: EMULATOR_TIMEOUT });
      return runs.map(({ output, fault }) => ({ output: Buffer.from(output, "latin1"), fault }));
    }
    const outcomes: Outcome[] = [];
    for (const { bytes } of snippets) {
      const server = this.serverFor(bits);
      const outcome = (await server.isReady) ? await server.run(bytes) : undefined;
      if (!outcome) this.servers.delete(bits);
      outcomes.push(outcome ?? { output: new Uint8Array(), fault: "the program crashes the emulator" });
    }
    return outcomes;
  }

  stop() {
    for (const server of this.servers.values()) server.stop();
    this.servers.clear();
  }

  private serverFor(bits: number) {
    if (!this.servers.has(bits)) this.servers.set(bits, new Server(bits));
    return this.servers.get(bits)!;
  }
}

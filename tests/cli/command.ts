// Runs the command in this process, on real files.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { wordsOfOptions } from "../../cli/compile.js";
import { main } from "../../cli/main.js";
import { ROOT, temporaryFolder } from "../support/index.js";

export const BIN = path.join(ROOT, "dist", "bin.cjs");
export const EMPTY = "void main() {}\n";

/** A source that prints the value of an expression as it is compiled. */
export const printing = (expression: string) => `#print ${expression}\n${EMPTY}`;

export class Project {
  readonly folder: string;

  constructor(files = {}) {
    this.folder = temporaryFolder(files);
  }

  at = (name: string) => path.join(this.folder, name);
  has = (name: string) => fs.existsSync(this.at(name));
  bytes = (name: string) => fs.readFileSync(this.at(name));
  text = (name: string) => fs.readFileSync(this.at(name), "utf8");
  write = (name: string, content) => fs.writeFileSync(this.at(name), content);

  /** The outcome fills in as the command goes; `done` gives it at the end. */
  start(args: string | string[], { isTTY = false, ...world } = {}) {
    const outcome = { exitCode: -1, stdout: "", stderr: "", notes: [] as string[] };
    const stream = (name: "stdout" | "stderr") => ({
      isTTY,
      write: (data) => (outcome[name] += Buffer.from(data).toString()),
    });
    const done = main(wordsOfOptions(args), {
      folder: this.folder,
      variables: {},
      stdout: stream("stdout"),
      stderr: stream("stderr"),
      importModule: (url) => import(url),
      ...world,
    }).then((exitCode) => Object.assign(outcome, { exitCode, notes: outcome.stderr.match(/(?<=note: ).*/g) ?? [] }));
    return { outcome, done };
  }

  run(args: string | string[], world = {}) {
    return this.start(args, world).done;
  }

  /** The built command, in a process of its own. */
  spawn(args: string | string[], { bin = BIN, ...settings } = {}) {
    const options = { cwd: this.folder, encoding: "latin1", timeout: 120_000, ...settings } as const;
    const { status, stdout, stderr } = spawnSync(process.execPath, [bin, ...wordsOfOptions(args)], options);
    return { exitCode: status, stdout, stderr };
  }
}

export const command = (files, args: string | string[], world = {}) => new Project(files).run(args, world);

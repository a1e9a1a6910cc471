import fs from "node:fs";
import path from "node:path";
import { Project } from "../cli/command.js";
import { ROOT } from "../support/index.js";

const manifest = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));

/** A folder outside the checkout, whose node_modules holds a copy of what the package ships. */
export class Installed extends Project {
  readonly home = this.at("node_modules/cmmc");

  constructor(files = {}, { emulators = true } = {}) {
    super(files);
    for (const name of [...manifest.files, "package.json"]) {
      fs.cpSync(path.join(ROOT, name), path.join(this.home, name), { recursive: true });
    }
    for (const name of emulators ? Object.keys(manifest.optionalDependencies) : []) {
      fs.symlinkSync(path.join(ROOT, "node_modules", name), this.at(`node_modules/${name}`), "junction");
    }
  }

  command(args: string | string[], settings = {}) {
    return this.spawn(args, { bin: path.join(this.home, manifest.bin["c--"]), ...settings });
  }

  node(script: string) {
    return this.spawn([], { bin: script });
  }
}

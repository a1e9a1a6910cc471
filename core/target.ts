import type { Compilation } from "./compilation.js";
import type { Program } from "./ir/program.js";
import type { Image } from "./link/image.js";
import type { Options } from "./options/options.js";
import { failOption } from "./options/values.js";
import type { Pass, Phase } from "./passes/pass.js";

/** A back end. It is given the program as code for the C-- machine, which has x86's registers and instructions. */
export interface Target {
  readonly name: string;
  /** Those whose passes suit it. With `values` but not `allocated`, it is given virtual registers. */
  readonly phases: readonly Phase[];
  /** Its own optimisations, each with a `phase`, which the optimiser runs among the others. */
  readonly passes?: readonly Pass[];
  /** Changes the program after the last pass, and before the `layout` hook. */
  prepare?(program: Program, compilation: Compilation): void;
  /** Makes the image, and leaves the program as it was. It refuses what it cannot express, with `fail`. */
  link(program: Program, compilation: Compilation): Image;
}

/** The targets of one compilation. The first is for formats that name none. */
export class Targets {
  private readonly all: Target[] = [];

  constructor(private readonly options: Options) {}

  add(target: Target): void {
    const { owner } = this.options;
    if (typeof target?.name !== "string" || !Array.isArray(target.phases) || typeof target.link !== "function")
      failOption(`${owner} adds a target that lacks a name, a list of phases or a link function`);
    if (this.all.some(({ name }) => name === target.name))
      failOption(`${owner} adds a second target named '${target.name}'`);
    this.all.push(target);
  }

  /** The one that the output format names. */
  get chosen(): Target {
    const format = this.options.format.value;
    const target = this.all.find(({ name }) => name === (format?.target ?? name));
    return (
      target ?? failOption(`the format '${format?.name}' needs the target '${format?.target}', which no plugin adds`)
    );
  }
}

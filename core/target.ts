import type { Compilation, PluginIdentity } from "./compilation.js";
import { describeFormat } from "./contracts/format.js";
import { faultInProgram } from "./contracts/hooks.js";
import { faultInImage, faultInTarget } from "./contracts/target.js";
import { answerOf } from "./diagnostics/blame.js";
import { didYouMean } from "./diagnostics/suggest.js";
import type { Program } from "./ir/program.js";
import type { Image } from "./link/image.js";
import { type Claimant, type Claims, Holders } from "./options/claims.js";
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
  private readonly all: Holders<Claimant & { readonly target: Target; readonly author: PluginIdentity | undefined }>;

  constructor(
    private readonly options: Options,
    private readonly claims: Claims,
  ) {
    this.all = new Holders(claims, "target");
  }

  add(target: Target): void {
    const { claimant } = this.claims;
    const fault = !claimant.builtIn && faultInTarget(`a target of ${claimant.title}`, target);
    if (fault) failOption(fault);
    this.all.claim(
      target.name,
      { ...claimant, target, author: this.claims.activePlugin() },
      () => `target '${target.name}'`,
    );
  }

  /** The one that the output format names. */
  get chosen(): Target {
    const format = this.options.format.value;
    const name = format?.target ?? [...this.all.keys()][0]!;
    const advice = (): string => didYouMean(name, this.all.keys());
    return (
      this.all.get(name)?.target ??
      failOption(`${describeFormat(format!)} needs the target '${name}', which no plugin adds${advice()}`)
    );
  }

  /** The plugin that added the chosen target. */
  get author(): PluginIdentity | undefined {
    return this.all.get(this.chosen.name)!.author;
  }

  /** Calls the chosen target's `prepare`. */
  prepare(program: Program, compilation: Compilation): void {
    this.call(
      "prepare",
      (target) => target.prepare?.(program, compilation),
      () => faultInProgram(program),
    );
  }

  /** Calls the chosen target's `link`. */
  link(program: Program, compilation: Compilation): Image {
    return this.call("link", (target) => target.link(program, compilation), faultInImage);
  }

  private call<Answer>(
    member: string,
    work: (target: Target) => Answer,
    check: (answer: Answer) => string | undefined,
  ): Answer {
    const { target, title, builtIn } = this.all.get(this.chosen.name)!;
    if (builtIn) return work(target);
    return answerOf(`the target '${target.name}' of ${title}, at '${member}'`, () => work(target), check);
  }
}

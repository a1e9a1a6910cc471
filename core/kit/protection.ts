// Decides whether a program's code can be made read-only, and its data kept from running.
import { Doubt, followAddresses, type Surroundings } from "../analysis/addresses/index.js";
import type { Compilation } from "../compilation.js";
import { ownerOfFormat } from "../contracts/format.js";
import type { WarningKind } from "../diagnostics/warnings.js";
import { type Node, symbolsIn } from "../ir/nodes.js";
import type { Program } from "../ir/program.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { Options } from "../options/options.js";
import type { Option } from "../options/spec.js";
import { analyse } from "../passes/cache.js";
import type { PassList } from "../passes/pass-list.js";
import { checkDistances, codeOf } from "./code-and-data.js";

/**
 * - `none`: code and data are one block, in which anything goes.
 * - `image`: they lie apart, and each has only the rights that it needs.
 * - `process`: the stack and the heap need not be executable either.
 */
export type Protection = "none" | "image" | "process";

const ONE_BLOCK: WarningKind = {
  number: 48,
  name: "one-block",
  help: "an ELF or Windows file keeps its code writable and its data executable, and why",
  shown: "on-request",
  hint: true,
};

const declared = new WeakMap<Options, Option<boolean>>();

function wishOf({ options, diagnostics }: Compilation): Option<boolean> {
  if (!declared.has(options)) {
    diagnostics.declareWarning(ONE_BLOCK);
    const help =
      "make the code of an ELF or Windows file read-only and its data not executable; by default, if that is proved safe";
    declared.set(options, options.declare({ type: "flag", long: "protect", group: "output", help }));
  }
  return declared.get(options)!;
}

/** How many nodes name code as a value, or go where no name of code says. */
function countRisks({ chunks }: Program, instructions: InstructionSet): number {
  const data = new Set(
    chunks.flatMap(({ kind, symbol }) =>
      kind === "variable" || kind === "string" || kind === "constant" ? symbol : [],
    ),
  );
  const isRisk = (node: Node, inProcedure: boolean): boolean => {
    if (node.kind !== "instruction")
      return (node.kind === "data" && inProcedure) || symbolsIn(node).some((each) => !data.has(each));
    const { flow } = instructions.traits(node.op);
    const [target] = node.operands;
    if (flow === "interrupt" || (flow === "return" && !inProcedure)) return true;
    if (!instructions.isBranch(node.op)) return symbolsIn(node).some((each) => !data.has(each));
    return target?.kind !== "immediate" || !target.symbol || data.has(target.symbol);
  };
  return chunks.reduce(
    (count, { kind, nodes }) => count + nodes.filter((node) => isRisk(node, kind === "procedure")).length,
    0,
  );
}

class Judge {
  /** The first reason against it. */
  doubt: Doubt | undefined;
  protection: Protection | undefined;

  constructor(
    private readonly compilation: Compilation,
    private readonly surroundings: Surroundings,
  ) {}

  /** It looks at the code as it was lowered, so the answer is the same under any optimisation. */
  watch(passes: PassList): void {
    const { instructions } = this.compilation;
    let risks = 0;
    passes.observe({
      before: (pass, program) => {
        const isBuiltIn = passes.ownerOf(pass)?.builtIn;
        if (pass.optional || !isBuiltIn) this.prove(program, passes);
        if (!isBuiltIn) risks = countRisks(program, instructions);
      },
      after: (pass, program) => {
        if (!passes.ownerOf(pass)?.builtIn && countRisks(program, instructions) > risks)
          this.doubt ??= new Doubt(`${passes.describe(pass)} has added to what it does with its code`);
      },
      finish: (program) => this.prove(program, passes),
    });
  }

  private prove(program: Program, passes: PassList): void {
    if (this.protection || this.doubt) return;
    try {
      const { phase = "lowered", passed = [] } = program.progress ?? {};
      if (phase !== "lowered" || passed.some((name) => passes.find(name)?.optional))
        throw new Doubt("its IR has been optimised");
      const [context, code] = [analyse(program, this.compilation), codeOf(program)];
      const { hasUnknownCode } = followAddresses(context, code, this.surroundings);
      checkDistances(context, code);
      this.protection = hasUnknownCode ? "image" : "process";
    } catch (error) {
      // One block suits every program, so not even a fault in the analysis need stop the build.
      this.doubt = error instanceof Doubt ? error : new Doubt(`the analysis has failed (${String(error)})`);
    }
  }
}

/**
 * Call it in a format's `apply`. `surroundingsOf` is asked once the source has been read, and gives nothing unless the
 * format has been chosen and allows a division. The result is final after the passes.
 */
export function chooseProtection(
  compilation: Compilation,
  surroundingsOf: (isWished: boolean) => Surroundings | undefined,
): () => Protection {
  const { hooks, diagnostics } = compilation;
  const wish = wishOf(compilation);
  let chosen = (): Protection => "none";
  /** A plugin that works on the layout or the file, or wraps the format, may have been written for one block. */
  let intruder: string | undefined;
  for (const hook of [hooks.layout, hooks.emit])
    hook.intercept({
      register(tap) {
        const plugin = compilation.activePlugin();
        if (plugin && !plugin.builtIn) intruder ??= `the plugin '${plugin.name}'`;
        return tap;
      },
    });
  hooks.lowered.tap("protection", (passes) => {
    const surroundings = wish.given && !wish.value ? undefined : surroundingsOf(wish.value);
    if (!surroundings) return;
    if (wish.value) return void (chosen = (): Protection => "process");
    intruder ??= ownerOfFormat(compilation.settings.format)?.title;
    const judge = new Judge(compilation, surroundings);
    const doubtNow = (): Doubt | undefined =>
      judge.doubt ?? (intruder ? new Doubt(`${intruder} may change the file`) : undefined);
    chosen = (): Protection => (doubtNow() ? "none" : (judge.protection ?? "none"));
    judge.watch(passes);
    passes.observe({
      finish() {
        const doubt = doubtNow();
        // No warning is given for a place in the library.
        const position = doubt?.position?.file.builtIn ? undefined : doubt?.position;
        if (doubt) diagnostics.warn(ONE_BLOCK, `code and data stay in one block, because ${doubt.message}`, position);
      },
    });
  });
  return () => chosen();
}

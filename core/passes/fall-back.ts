// What becomes of a build when an optional pass fails: the passes start again, and leave that function alone.
import type { Compilation } from "../compilation.js";
import type { WarningKind } from "../diagnostics/warnings.js";
import type { Procedure, Program } from "../ir/program.js";
import { firstFaultIn } from "../ir/verify.js";
import { checkpoint, deepCheckpoint } from "./checkpoint.js";
import type { Pass } from "./pass.js";

export const PASS_FAILED: WarningKind = {
  number: 60,
  name: "pass-failed",
  help: "an optimisation has failed, and a function is built without it",
  shown: "always",
};

/** Each costs another run of all the passes. */
const MOST_SPARED = 8;

export class FallBack {
  private readonly restore: () => void;
  private readonly procedures: readonly Procedure[];
  private readonly spared = new Map<Procedure, Pass>();
  private skipsAll = false;
  /** Set once the passes have left invalid code, to learn which of them does. */
  private checksEach = false;

  constructor(
    private readonly program: Program,
    private readonly compilation: Compilation,
    isAllBuiltIn: boolean,
  ) {
    this.restore = (isAllBuiltIn ? checkpoint : deepCheckpoint)(program);
    this.procedures = program.chunks.filter((chunk) => chunk.kind === "procedure");
  }

  skips(pass: Pass, procedure?: Procedure): boolean {
    return procedure ? this.spared.get(procedure) === pass : this.skipsAll && pass.optional === true;
  }

  /** Throws if a pass has left invalid code, and it is being looked for. */
  checkAfter(pass: Pass): void {
    const fault = this.checksEach && pass.optional ? this.firstFault() : undefined;
    if (fault) throw new Error(fault);
  }

  /** Says whether the passes must run again because their result is invalid. */
  rejectsResult(): boolean {
    if (this.checksEach || !this.firstFault()) return false;
    this.checksEach = true;
    this.restore();
    return true;
  }

  /** Prepares for another run, in which the pass is kept from the function that it was working on. */
  recover(pass: Pass, error: unknown): void {
    const { diagnostics } = this.compilation;
    const procedure = this.procedures.find(({ symbol }) => symbol.position && symbol.position === diagnostics.current);
    const cause = error instanceof Error ? error.message : String(error);
    this.restore();
    if (!procedure || this.spared.has(procedure) || this.spared.size === MOST_SPARED) {
      this.skipsAll = true;
      return diagnostics.warn(PASS_FAILED, `the pass '${pass.name}' failed, so nothing is optimised: ${cause}`);
    }
    const { name, position } = procedure.symbol;
    procedure.unoptimised = true;
    this.spared.set(procedure, pass);
    const message = `the pass '${pass.name}' failed on '${name}', which is left unoptimised: ${cause}`;
    diagnostics.warn(PASS_FAILED, message, position!.file.builtIn ? undefined : position);
  }

  private firstFault(): string | undefined {
    const { diagnostics, instructions } = this.compilation;
    for (const chunk of this.program.chunks) {
      const fault = chunk.kind === "procedure" ? firstFaultIn(chunk, instructions) : undefined;
      if (!fault) continue;
      diagnostics.current = chunk.symbol.position;
      return fault;
    }
    return undefined;
  }
}

// What the program as a whole must be like, for the compiler to use SSE in it.
import type { Instruction, PassContext, Position } from "../../../core/index.js";
import { callGraph, isFlatSystem, loadedSegments } from "../../../core/passes/index.js";
import { floatState } from "../floats/room.js";

export interface Permission {
  /** The program neither sets nor reads how floats are rounded. */
  readonly floats: boolean;
  /** No pointer can lead to a `volatile` variable. */
  readonly pointers: boolean;
}

/** `--fast` does not speak for the library. */
export function isOwnSource({ position }: { readonly position?: Position | undefined }): boolean {
  return !position?.file.library && !position?.file.builtIn;
}

function usesSse({ op, operands }: Instruction): boolean {
  return op === "fxsave" || op === "fxrstor" || operands.some((each) => each.kind === "register" && each.size >= 16);
}

function lendsVolatile({ op, operands }: Instruction): boolean {
  return operands.some((each) =>
    each.kind === "memory"
      ? op === "lea" && (each.slot ?? each.symbol)?.volatile
      : each.kind === "immediate" && each.symbol?.volatile,
  );
}

/** Gives nothing unless the SSE registers are free, and an operating system turns them on and saves them for handlers. */
export function permissionOf(context: PassContext): Permission | undefined {
  const { program } = context;
  const isUnruly = context
    .get(callGraph)
    .bottomUp.some(({ opaque, procedure }) => opaque || procedure.frame.exit === "iret");
  if (isUnruly || !isFlatSystem(program, context) || context.get(loadedSegments).has("ds")) return undefined;
  let pointers = true;
  for (const { nodes } of program.chunks) {
    for (const node of nodes) {
      if (node.kind === "data" && node.references.some(({ symbol }) => symbol?.volatile)) pointers = false;
      if (node.kind !== "instruction") continue;
      if (usesSse(node)) return undefined;
      if (lendsVolatile(node)) pointers = false;
    }
  }
  const { reveals, controls } = context.get(floatState);
  return { floats: !reveals && !controls, pointers };
}

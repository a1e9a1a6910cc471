import type { Position } from "../source/source-file.js";

/** The exit codes of the original compiler. */
export const ExitCode = {
  success: 0,
  outOfMemory: 1,
  cannotRead: 2,
  tooManyErrors: 3,
  internalError: 4,
  noSource: 5,
  badOption: 6,
  noEntryPoint: 7,
  cannotWrite: 9,
  /** `#print error` */
  stoppedBySource: 10,
  sourceErrors: 13,
  badExtension: 14,
  badHost: 15,
} as const;

/** A fault in the user's input. Whoever catches it reports it and carries on with the next statement or declaration. */
export class CompileError extends Error {
  override readonly name = "CompileError";

  constructor(
    message: string,
    readonly position?: Position,
    readonly exitCode: number = ExitCode.sourceErrors,
  ) {
    super(message);
  }
}

export function fail(message: string, position?: Position, exitCode?: number): never {
  throw new CompileError(message, position, exitCode);
}

/** Goes by name, because a plugin may bring its own copy of the class. */
export function isCompileError(error: unknown): error is CompileError {
  return error instanceof Error && error.name === "CompileError";
}

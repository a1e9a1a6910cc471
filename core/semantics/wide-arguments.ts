// Arguments that take more than one machine word of the stack.
import { fail } from "../diagnostics/compile-error.js";
import { AX, wholeNumber } from "../ir/registers.js";
import type * as Syntax from "../syntax/tree.js";
import type { Argument, Value } from "./checked.js";
import { offsetBy } from "./entities.js";
import { checkStored } from "./operands.js";
import { resolvePath } from "./paths.js";
import type { Scope } from "./scope.js";
import { integerType, type ParameterType, scalarNamed, type ScalarType, type Signature } from "./types.js";
import { computation, constant, place, someValue } from "./values.js";

/** A copy of a struct, as machine words from its last to its first. */
export function structArgument(scope: Scope, { first, steps, position }: Syntax.Expression, tag: string): Argument[] {
  const stored = steps.length ? undefined : checkStored(scope, first);
  if (!stored || stored.type !== scope.unit.globals.tags.get(tag)) fail(`this argument must be a '${tag}'`, position);
  const { word } = scope;
  const partAt = (offset: number, size: number): Value =>
    place(offsetBy(stored.address, offset), integerType(size), position);
  const isUnsettled = (value: Value): boolean =>
    value.kind === "call" ||
    (value.kind === "register" && wholeNumber(value.register) === AX) ||
    (value.kind === "place" && (value.address.base?.number === AX || value.address.index?.number === AX));
  if (someValue(partAt(0, 1), isUnsettled))
    fail("the address of a struct that is passed whole cannot depend on a call or on (E)AX", position);
  const words: Argument[] = [];
  for (let offset = 0; offset < stored.type.size; offset += word.size) {
    const size = Math.min(stored.type.size - offset, word.size);
    const value =
      size === 3
        ? computation(word, partAt(offset + 2, 1), ["<<", constant(16, word, position)], ["|", partAt(offset, 2)])
        : computation(word, partAt(offset, size));
    words.push({ value, register: undefined });
  }
  return words.reverse();
}

/** The type that an argument's first operand shows, where that takes no checking. */
function evidentType(scope: Scope, { first }: Syntax.Expression): ScalarType | undefined {
  if (first.kind === "typed" || first.kind === "memory") return scalarNamed(first.type, scope.unit.settings.bits);
  if (first.kind === "register") return integerType(first.high ? 8 : Math.min(first.register.size, 4));
  const found = first.kind === "path" ? resolvePath(scope, first, true) : undefined;
  return found?.kind === "stored" && found.type.kind === "scalar" ? found.type : undefined;
}

/**
 * The original pushed an argument at its own width, so a `dword` in 16-bit code can fill two `word` parameters.
 * Where that is the only way for a call to fill them all, this gives the signature as the call sees it.
 */
export function withJoinedParameters(scope: Scope, given: Syntax.Call["arguments"], signature: Signature): Signature {
  const { size } = scope.word;
  const left = [...signature.parameters];
  const isWord = (each: ParameterType | undefined): boolean =>
    each !== undefined && !each.register && !each.tag && !each.type.float && each.type.size <= size;
  const parameters = given.map((syntax): ParameterType | undefined => {
    const type = syntax && isWord(left[0]) && isWord(left[1]) ? evidentType(scope, syntax) : undefined;
    if (!type || type.float || type.size !== 2 * size) return left.shift();
    left.splice(0, 2);
    return { type, name: undefined, register: undefined };
  });
  return !left.length && parameters.every((each) => each !== undefined) ? { ...signature, parameters } : signature;
}

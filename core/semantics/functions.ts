import { fail } from "../diagnostics/compile-error.js";
import { counted } from "../diagnostics/suggest.js";
import { internalSymbol } from "../ir/nodes.js";
import type { Slot } from "../ir/operands.js";
import type { Frame } from "../ir/program.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { checkBody } from "./bodies.js";
import type { CheckedFunction } from "./checked.js";
import type { Callee } from "./entities.js";
import { type Forward, givesWay, placeOf } from "./globals.js";
import { addLocal, variableIn } from "./locals.js";
import { tagNamed } from "./paths.js";
import { AlreadyReported, Scope, type Unit } from "./scope.js";
import { conventionByName, mismatch, signatureOf, withBareTags } from "./signatures.js";
import { machineWord, roundUp, type Signature } from "./types.js";

export const isDynamic = ({ dynamic, inline }: Syntax.Words): boolean => Boolean(dynamic || inline);

/** A name in capitals means fastcall, unless the header names stack parameters. */
function ownSignature(unit: Unit, words: Syntax.Words, declarator: Syntax.Declarator): Signature {
  const hasNames = declarator.parameterList!.parameters.some((parameter) => parameter.name);
  return signatureOf(unit, words, declarator, conventionByName(unit, hasNames ? "name" : declarator.name!.text));
}

const LEFT_BEHIND = "; the rest stay on the stack, where a return can take them for its address, so leave them out";

/** Real programs get away with such calls, so they are not refused. */
function noticeEarlyCall(unit: Unit, name: string, call: Forward["calls"][number], signature: Signature): void {
  const { parameters, convention, form, result } = signature;
  const word = unit.settings.bits / 8;
  const given = convention === "cdecl" || convention === "stdcall" ? call.arguments.toReversed() : call.arguments;
  const differs = parameters.findIndex(({ type, register }, at) => {
    const argument = convention === "fastcall" ? undefined : given[at]?.value.type;
    return (
      argument &&
      (register || argument.float !== type.float || roundUp(argument.size, word) !== roundUp(type.size, word))
    );
  });
  let problem: string | undefined;
  if (differs >= 0) problem = `passes argument ${differs + 1} in another form than it takes`;
  else if (form === "fixed" && convention !== "cdecl" && given.length > parameters.length)
    problem = `passes ${counted(given.length, "argument")} where it takes ${parameters.length}${convention === "fastcall" ? "" : LEFT_BEHIND}`;
  else if (result.float) problem = `reads its ${result.name} result as an integer`;
  if (problem) unit.hooks.noticed.call({ kind: "early-call", name, problem, position: call.position });
}

/** Arguments that an earlier call passed by default must be where the function will look for them. */
function refuseEarlierCall(unit: Unit, { text, position }: Syntax.Name, signature: Signature): void {
  const calls = unit.globals.forwards.get(text)?.calls ?? [];
  const call = calls.find((each) => each.arguments.length && each.convention !== signature.convention);
  if (!call) return calls.forEach((each) => noticeEarlyCall(unit, text, each, signature));
  fail(
    `'${text}' is ${signature.convention}, but was called as ${call.convention} before it was declared${placeOf(call.position)}; declare it earlier`,
    position,
  );
}

/** Calls that were compiled for a library's function go to the program's later one, which must take the same. */
function refuseEarlierLibraryCall({ globals }: Unit, name: Syntax.Name, own: Signature): void {
  const earlier = globals.earlier(name);
  if (earlier?.kind !== "function" || !globals.isFromLibrary(name.text) || earlier.symbol.external) return;
  const { signature, firstCall } = earlier;
  const isLoose = signature.convention === "fastcall" && own.convention === "fastcall";
  const reason = isLoose ? undefined : mismatch(signature, own);
  if (!reason) return;
  fail(
    `'${name.text}' was called as the library's${placeOf(firstCall)}, but ${reason}; declare it earlier`,
    name.position,
  );
}

/** A prototype of a supplied function may choose its registers and its result, but must leave the stack alone. */
export function refuseUnsuitedPromise({ globals }: Unit, { symbol, signature }: Callee, position: Position): void {
  const supplied = globals.find(symbol.name);
  if (supplied?.kind !== "function") return;
  const { result, convention, parameters } = supplied.signature;
  const isLoose = convention === "fastcall" && signature.parameters.every(({ register }) => register);
  const reason = mismatch({ ...signature, result, ...(isLoose && { parameters }) }, supplied.signature);
  if (reason) fail(`this prototype does not suit the built-in '${symbol.name}': ${reason}`, position);
}

function declareFunction(unit: Unit, words: Syntax.Words, declarator: Syntax.Declarator, strict: boolean): Callee {
  const name = declarator.name!;
  const signature = ownSignature(unit, words, declarator);
  refuseEarlierCall(unit, name, signature);
  refuseEarlierLibraryCall(unit, name, signature);
  const symbol = unit.globals.claim(name, "function", Boolean(words.static));
  unit.image.postpone(symbol, undefined);
  const callee: Callee = { kind: "function", symbol, signature, strict, owner: undefined };
  unit.globals.add(name, callee, Boolean(words.static));
  unit.globals.functions.set(symbol, callee);
  return callee;
}

function ownFunction({ globals }: Unit, name: Syntax.Name): Callee | undefined {
  const earlier = globals.earlier(name);
  return earlier?.kind === "function" && !givesWay(earlier) ? earlier : undefined;
}

export function declarePrototype(unit: Unit, words: Syntax.Words, written: Syntax.Declarator): Callee {
  const declarator = withBareTags(unit, written);
  const name = declarator.name!;
  if (declarator.owner) fail("a method is declared inside its struct", name.position);
  const earlier = ownFunction(unit, name);
  if (earlier) {
    unit.listener?.declares(name, earlier);
    const reason = mismatch(signatureOf(unit, words, declarator, earlier.signature.convention), earlier.signature);
    return reason
      ? fail(`this prototype does not suit '${name.text}'${placeOf(earlier.symbol.position)}: ${reason}`, name.position)
      : earlier;
  }
  const callee = declareFunction(unit, words, declarator, true);
  if (words.extern) callee.symbol.external = { name: name.text };
  else unit.globals.prototypes.push(callee);
  return callee;
}

function methodOf(unit: Unit, { owner, name }: Syntax.Declarator): Callee {
  const type = tagNamed(new Scope(unit), owner!);
  const member = type.members.get(name!.text.startsWith("~") ? "~" : name!.text);
  if (member?.kind === "method" && member.callee.owner === type) return member.callee;
  if (unit.excused.has(name!.text)) throw new AlreadyReported();
  return fail(`'${type.name}' does not declare a method '${name!.text}'`, name!.position);
}

/** A definition's own signature, which has to serve the calls that were compiled against its prototype. */
function definedSignature(
  unit: Unit,
  callee: Callee,
  { words, declarator, position }: Syntax.FunctionDefinition,
): Signature {
  const { symbol, signature: prototype, owner, firstCall } = callee;
  let signature = signatureOf(unit, words, declarator, prototype.convention, prototype.takesThis);
  // Registers need no names, so a definition may leave out those that its prototype lists.
  if (
    signature.form === "open" &&
    prototype.parameters.length &&
    prototype.parameters.every(({ register }) => register)
  )
    signature = { ...signature, parameters: prototype.parameters, form: prototype.form };
  const reason = mismatch(prototype, signature);
  if (!reason) return signature;
  const problem = `'${symbol.name}' does not match its prototype${placeOf(symbol.position)}: ${reason}`;
  const { parameters, form } = signature;
  if (owner && !firstCall && !mismatch({ ...prototype, parameters, form }, signature)) {
    unit.hooks.noticed.call({ kind: "sloppy", problem: `${problem}; the definition counts`, position });
    return signature;
  }
  if (!firstCall && !mismatch({ ...prototype, onFloatStack: signature.onFloatStack }, signature)) return signature;
  unit.excused.add(symbol.name);
  return fail(problem, position);
}

/** Records a definition, against its prototype if it has one. */
export function defineFunction(unit: Unit, definition: Syntax.FunctionDefinition): Callee {
  const { words, declarator, position } = definition;
  let callee = declarator.owner ? methodOf(unit, declarator) : ownFunction(unit, declarator.name!);
  if (callee?.definition && words.static && callee.symbol.global) callee = undefined;
  if (callee) {
    const { symbol, signature: prototype } = callee;
    if (callee.definition) fail(`'${symbol.name}' is already defined${placeOf(symbol.position)}`, position);
    const signature = definedSignature(unit, callee, definition);
    callee.strict = prototype.form === "fixed" || !isDynamic(words);
    callee.signature = { ...signature, flag: signature.flag ?? prototype.flag };
  } else callee = declareFunction(unit, words, declarator, !isDynamic(words) || position.file.library === true);
  unit.listener?.declares(declarator.name!, callee);
  Object.assign(callee.symbol, { position, typeName: callee.signature.result.name, exported: words.exported });
  return Object.assign(callee, { definition, state: unit.options.state });
}

/** Parameters lie above the return address in the reverse of the order they are pushed, so `this` is lowest. */
function frameOf(unit: Unit, { signature, definition }: Callee): Frame {
  const word = machineWord(unit.settings.bits);
  const slotOf = (name: string, { name: typeName, size }: typeof word): Slot => ({ name, typeName, size, offset: 0 });
  const named = signature.parameters
    .filter(({ register }) => !register)
    .map(({ name, type }) => slotOf(name?.text ?? "", type));
  const self = signature.takesThis ? [slotOf("this", word)] : [];
  const start = word.size * { ret: 2, retf: 3, iret: 4 }[signature.exit];
  const pushedInOrder = signature.convention === "pascal" || signature.convention === "fastcall";
  let offset = start;
  for (const slot of [...self, ...(pushedInOrder ? named.toReversed() : named)]) {
    slot.offset = offset;
    offset += roundUp(slot.size, word.size);
  }
  const popBytes = signature.convention === "cdecl" ? 0 : offset - start;
  return {
    parameters: [...named, ...self],
    locals: [],
    popBytes,
    exit: definition!.frameless ? "none" : signature.exit,
  };
}

export function parsedBody(unit: Unit, definition: Syntax.FunctionDefinition): Syntax.Body {
  const { body } = definition;
  if (body!.kind === "body") return body!;
  return (unit.hooks.syntax.call({ ...definition, body: body!.parse() }) as Syntax.FunctionDefinition)
    .body as Syntax.Body;
}

export function checkFunction(unit: Unit, callee: Callee): CheckedFunction {
  const { settings, options } = unit;
  const { signature, symbol, definition } = callee;
  const body = parsedBody(unit, definition!);
  const afterBody = options.state;
  options.state = body.state;
  try {
    const { bits } = settings;
    const frame = frameOf(unit, callee);
    const self = signature.takesThis ? frame.parameters.at(-1) : undefined;
    const routine = { callee, frame, expansion: undefined, exit: internalSymbol("return"), self, destructors: [] };
    const scope = new Scope(unit, routine);
    for (const [number, { name, type, tag }] of signature.parameters.filter(({ register }) => !register).entries()) {
      const variable = variableIn(frame.parameters[number]!, tag ? unit.globals.tags.get(tag)! : type);
      if (name) scope.attempt(name.position, () => addLocal(scope, name, variable));
    }
    if (self) scope.blocks[0]!.set("this", variableIn(self, scope.word));
    checkBody(scope, body, body.end);
    const { convention, result, flag } = signature;
    scope.emit({ kind: "leave", destructors: routine.destructors, result, position: body.end });
    const { cpu, goal } = settings;
    return {
      symbol,
      body: scope.statements,
      frame,
      convention,
      result,
      flag,
      dynamic: isDynamic(definition!.words),
      bits,
      cpu,
      goal,
    };
  } finally {
    options.state = afterBody;
  }
}

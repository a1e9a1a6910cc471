import { fail } from "../diagnostics/compile-error.js";
import { counted } from "../diagnostics/suggest.js";
import type { Convention } from "../ir/program.js";
import { AX, BX, CX, DI, DX, generalRegister, type Register, SI } from "../ir/registers.js";
import type { Position } from "../source/source-file.js";
import { LIMITS } from "../syntax/limits.js";
import { FLAG_CODES } from "../syntax/tokens.js";
import type * as Syntax from "../syntax/tree.js";
import { tagNamed } from "./paths.js";
import { Scope, type Unit } from "./scope.js";
import {
  DOUBLE,
  FLOAT,
  integerType,
  machineWord,
  type ParameterType,
  pointerTo,
  scalarNamed,
  type ScalarType,
  type Signature,
  VOID,
} from "./types.js";

const FASTCALL_ORDER = [AX, BX, CX, DX, DI, SI];

export function stackConvention({ settings }: Unit): Convention {
  return settings.format.convention ?? "pascal";
}

export function conventionByName(unit: Unit, name: string): Convention {
  return /[a-z]/.test(name) ? stackConvention(unit) : "fastcall";
}

/** Where fastcall puts an argument whose register is not named. */
export function fastcallRegister(number: number, size: number, position: Position): Register {
  const whole =
    FASTCALL_ORDER[number] ?? fail(`fastcall has registers for only ${FASTCALL_ORDER.length} arguments`, position);
  if (size === 8) fail("an argument of 8 bytes does not fit in a register", position);
  return generalRegister(whole, size === 1 && whole >= SI ? 2 : size);
}

/** For a call with nothing declared. */
export function openSignature(unit: Unit, convention: Convention): Signature {
  return {
    convention,
    result: machineWord(unit.settings.bits),
    flag: undefined,
    exit: "ret",
    parameters: [],
    form: "open",
    takesThis: false,
  };
}

/** A type before a register can make the argument a `float`, which takes all 32 bits, or the accumulator signed. */
function inRegister(register: Register, named: ScalarType | undefined): Omit<ParameterType, "name"> {
  const { family, number, size } = register;
  if (named === FLOAT && family === "general" && size > 1) return { type: FLOAT, register: generalRegister(number, 4) };
  return {
    type: integerType(size, family === "general" && number === AX && named?.signed && !named.float),
    register,
  };
}

function structParameter(
  unit: Unit,
  tag: Syntax.Name,
  name: Syntax.Name | undefined,
  convention: Convention,
): ParameterType {
  const { size } = tagNamed(new Scope(unit), tag);
  if (convention === "fastcall" && !name) fail("a struct does not fit in a register", tag.position);
  if (!size || size > LIMITS.structArgumentBytes)
    fail(`a struct that is passed whole must have from 1 to ${LIMITS.structArgumentBytes} bytes`, tag.position);
  return { type: { ...VOID, name: tag.text, size }, name, register: undefined, tag: tag.text };
}

/** Among parameters that are only types, as in `void show(int, Point);`, a tag is a type too. */
export function withBareTags({ globals }: Unit, declarator: Syntax.Declarator): Syntax.Declarator {
  const { parameters, form } = declarator.parameterList!;
  const isBareTag = ({ name, ownsType, stars }: Syntax.Parameter): boolean =>
    name !== undefined && !ownsType && !stars && globals.tags.has(name.text);
  if (!parameters.some(isBareTag) || parameters.some((each) => each.name && !isBareTag(each))) return declarator;
  const typed = parameters.map((each) => (isBareTag(each) ? { ...each, tag: each.name, name: undefined } : each));
  return { ...declarator, parameterList: { parameters: typed, form } };
}

function parameterOf(unit: Unit, parameter: Syntax.Parameter, number: number, convention: Convention): ParameterType {
  const { bits } = unit.settings;
  const { name, register, stars, far, position } = parameter;
  if (register?.family === "x87") return { type: DOUBLE, name, register };
  if (register) {
    if (register.family !== "general" && register.family !== "segment")
      fail("a parameter can only be in a general, segment or x87 register", position);
    return { ...inRegister(register, stars || !parameter.type ? undefined : scalarNamed(parameter.type, bits)), name };
  }
  if (parameter.tag && !stars) return structParameter(unit, parameter.tag, name, convention);
  const type = pointerTo(scalarNamed(parameter.type ?? "unsigned", bits), stars, far, bits);
  if (!type.size) fail("a parameter cannot be void", position);
  return {
    type,
    name,
    register: convention === "fastcall" && !name ? fastcallRegister(number, type.size, position) : undefined,
  };
}

/** `convention` applies unless the words name one. */
export function signatureOf(
  unit: Unit,
  words: Syntax.Words,
  declarator: Syntax.Declarator,
  fallback: Convention,
  takesThis = false,
): Signature {
  const { bits } = unit.settings;
  const { parameters, form } = declarator.parameterList!;
  const { type, flag, far, interrupt } = words;
  unit.listener?.spells(words, [declarator]);
  if (type?.kind === "tag" && !declarator.stars) tagNamed(new Scope(unit), type.name);
  if (type && type.kind !== "scalar" && !declarator.stars)
    fail("a function cannot return a struct; return its address", declarator.position);
  const declared = type ? scalarNamed(type.kind === "scalar" ? type.name : "void", bits) : machineWord(bits);
  const convention = words.convention ?? fallback;
  const isForeign = (words.exported || words.imported) && declared === DOUBLE && bits === 32;
  return {
    convention,
    result: pointerTo(declared, declarator.stars, false, bits),
    flag: flag && FLAG_CODES.get(flag),
    exit: interrupt ? "iret" : far ? "retf" : "ret",
    parameters: parameters.map((parameter, number) => parameterOf(unit, parameter, number, convention)),
    form,
    library: words.checkedAsC ?? declarator.position.file.library,
    onFloatStack: declarator.stars ? undefined : words.onFloatStack ? "declared" : isForeign ? "foreign" : undefined,
    takesThis,
  };
}

/** Why a definition cannot serve the calls that were compiled against its prototype. */
export function mismatch(prototype: Signature, definition: Signature): string | undefined {
  if (prototype.convention !== definition.convention)
    return `it is ${definition.convention}, not ${prototype.convention}`;
  if (prototype.exit !== definition.exit) return "it returns in another way (near, far or interrupt)";
  if (prototype.result.float !== definition.result.float || prototype.result.size !== definition.result.size) {
    return `it returns ${definition.result.name}, not ${prototype.result.name}`;
  }
  if (Boolean(prototype.onFloatStack) !== Boolean(definition.onFloatStack))
    return "only one of the two returns in st(0), as an 'st' or exported function does";
  const [listed, given] = [prototype.parameters, definition.parameters];
  if (prototype.form === "fixed" ? listed.length !== given.length : listed.length > given.length) {
    return `it has ${counted(given.length, "parameter")}, not ${listed.length}`;
  }
  const differs = listed.findIndex(({ type, register, tag }, at) => {
    const other = given[at]!;
    return (
      tag !== other.tag ||
      register !== other.register ||
      (!register && (type.size !== other.type.size || type.float !== other.type.float))
    );
  });
  return differs < 0 ? undefined : `its parameter ${differs + 1} has another type or register`;
}

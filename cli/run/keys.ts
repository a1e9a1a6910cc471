// The keys of a US keyboard, by the emulator's numbers, and the notation of --keys.
import { didYouMean } from "../../core/diagnostics/suggest.js";
import { ExitCode, fail } from "../../core/diagnostics/compile-error.js";

/** Keys that are pressed together, or a pause in milliseconds. */
export type Stroke = readonly number[] | number;

// prettier-ignore
export const NAMED_KEYS: Readonly<Record<string, number>> = {
  space: 32, esc: 256, enter: 257, tab: 258, backspace: 259, insert: 260, delete: 261,
  right: 262, left: 263, down: 264, up: 265, pageup: 266, pagedown: 267, home: 268, end: 269,
  f1: 290, f2: 291, f3: 292, f4: 293, f5: 294, f6: 295, f7: 296, f8: 297, f9: 298, f10: 299, f11: 300, f12: 301,
  shift: 340, ctrl: 341, alt: 342,
};

/** The number of each of these keys is the character's own code, or that of its capital. */
const PLAIN = "abcdefghijklmnopqrstuvwxyz`1234567890-=[]\\;',./ ";
const SHIFTED = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ~!@#$%^&*()_+{}|:"<>?';
const WAIT = 1000;
const LONGEST_WAIT = 3_600_000;

/** The keys to hold for a character, if the keyboard has it. */
export function keysFor(character: string): number[] | undefined {
  if (character === "\n") return [NAMED_KEYS.enter!];
  if (character === "\t") return [NAMED_KEYS.tab!];
  if (character.length !== 1) return undefined;
  if (SHIFTED.includes(character)) return [NAMED_KEYS.shift!, ...keysFor(PLAIN[SHIFTED.indexOf(character)]!)!];
  return PLAIN.includes(character) ? [character.toUpperCase().charCodeAt(0)] : undefined;
}

function refuse(problem: string): never {
  return fail(`--keys: ${problem}`, undefined, ExitCode.badOption);
}

function keysNamed(written: string): number[] {
  const name = written.toLowerCase();
  if (Object.hasOwn(NAMED_KEYS, name)) return [NAMED_KEYS[name]!];
  const names = [...Object.keys(NAMED_KEYS), "wait"];
  const hint = (): string => didYouMean(name, names) || `; the names are ${names.join(", ")}`;
  return keysFor(name) ?? refuse(`there is no key '${written}'${hint()}`);
}

function strokeOf(written: string): Stroke {
  if (written === "{") refuse("a { has no }; type the character itself as {{}");
  if (!written.startsWith("{")) return keysFor(written) ?? refuse(`a US keyboard has no '${written}'`);
  const [isWait, time = WAIT] = /^\{wait(?:[ :](\d+))?\}$/i.exec(written) ?? [];
  if (!isWait)
    return written
      .slice(1, -1)
      .split(/\+(?!$)/)
      .flatMap(keysNamed);
  return Number(time) <= LONGEST_WAIT ? Number(time) : refuse(`the longest wait is ${LONGEST_WAIT} milliseconds`);
}

/** Reads text such as `Ann{enter}{wait:500}{ctrl+c}`. */
export function parseKeys(text: string): Stroke[] {
  return (text.replace(/\r\n?/g, "\n").match(/\{[^}]+\}|./gsu) ?? []).map(strokeOf);
}

/** V8's words for each trap, and what they mean in a C-- program. */
const TRAPS: readonly (readonly [RegExp, string])[] = [
  [/by zero|divide result unrepresentable/, "divided by zero or overflowed a division"],
  [/memory access out of bounds/, "touched memory that it does not have, or overflowed its stack"],
  [/call stack size/, "overflowed its stack"],
  [/table index|null function|signature mismatch/, "called an address at which there is no function"],
  [/unreachable/, "reached a trap, such as a division that overflows or a jump to no label"],
];

export function describeTrap({ message, stack = "" }: Error): string {
  const what = TRAPS.find(([words]) => words.test(message))?.[1] ?? `was stopped by the engine (${message})`;
  const [, name] = /^ +at (\S+) \(wasm:/m.exec(stack) ?? [];
  return `the program ${what}${name ? `, in '${name}'` : ""}`;
}

// What is known of ESP and EBP at one step.

/**
 * A number is a distance from the return address. `inherited` is the caller's EBP, or derives from it.
 * Nothing that is `unknown` leads into a stack whose words are kept in locals.
 */
export type Pointer = number | "inherited" | "unknown";

/** A pointer that has been pushed, with those that lie above it. */
export interface Saved {
  readonly offset: number;
  readonly pointer: Pointer;
  readonly above: Saved | undefined;
}

export interface Pointers {
  readonly esp: Pointer;
  readonly ebp: Pointer;
  readonly saved: Saved | undefined;
}

export const AT_ENTRY: Pointers = { esp: 0, ebp: "inherited", saved: undefined };

export function moved(pointer: Pointer, bytes: number): Pointer {
  if (typeof pointer === "number") return pointer + bytes;
  return bytes === 0 ? pointer : "unknown";
}

/** What is popped is forgotten. Under an unknown ESP all is kept, for `mov esp, ebp` to come back to. */
export function withStackPointer({ ebp, saved }: Pointers, esp: Pointer): Pointers {
  let rest = saved;
  while (rest && typeof esp === "number" && rest.offset < esp) rest = rest.above;
  return { esp, ebp, saved: rest };
}

export function withSaved(pointers: Pointers, offset: Pointer, pointer: Pointer): Pointers {
  if (typeof offset !== "number" || pointer === "unknown") return pointers;
  return { ...pointers, saved: { offset, pointer, above: pointers.saved } };
}

/** The first that lies in these bytes. */
export function savedIn({ saved }: Pointers, from: number, to: number): Saved | undefined {
  let each = saved;
  while (each && each.offset + 4 <= from) each = each.above;
  return each && each.offset < to ? each : undefined;
}

function commonTo(first: Saved | undefined, second: Saved | undefined): Saved | undefined {
  let [a, b, common] = [first, second, first];
  while (a !== b) {
    if (!a || !b) return a ? undefined : common;
    const [isAlike, at] = [a.offset === b.offset && a.pointer === b.pointer, Math.min(a.offset, b.offset)];
    if (b.offset === at) b = b.above;
    if (a.offset !== at) continue;
    a = a.above;
    if (!isAlike) common = a;
  }
  return common;
}

export function isSameState(a: Pointers, b: Pointers): boolean {
  return (
    a.esp === b.esp &&
    a.ebp === b.ebp &&
    commonTo(a.saved, b.saved) === a.saved &&
    commonTo(b.saved, a.saved) === b.saved
  );
}

/** What holds in both. It is `old` itself if that says no more. */
export function merged(old: Pointers, other: Pointers): Pointers {
  const either = (a: Pointer, b: Pointer): Pointer => (a === b ? a : "unknown");
  const [esp, ebp, saved] = [either(old.esp, other.esp), either(old.ebp, other.ebp), commonTo(old.saved, other.saved)];
  return esp === old.esp && ebp === old.ebp && saved === old.saved ? old : { esp, ebp, saved };
}

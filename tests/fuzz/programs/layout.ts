// Where the language puts members, globals, parameters and locals.
import { isVariable, pushesBackwards, type Routine, type Type, type Variable } from "./tree.js";

export const sizeOf = ({ type, count }: Variable) => type.size * count;
const roundUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/** Where each variable starts, in bits, and how many bytes they take, with no padding. */
export function pack(variables: Variable[], union = false) {
  const starts = new Map<Variable, number>();
  let end = 0;
  for (const variable of variables) {
    const start = union ? 0 : variable.bits ? end : roundUp(end, 8);
    starts.set(variable, start);
    end = Math.max(end, start + (variable.bits ?? 8 * sizeOf(variable)));
  }
  return { starts, size: roundUp(end, 8) / 8 };
}

const packed = new WeakMap<Type, Map<Variable, number>>();

/** In bits. */
export function startOf(member: Variable, struct: Type) {
  if (!packed.has(struct)) packed.set(struct, pack(struct.members!, struct.union).starts);
  return packed.get(struct)!.get(member)!;
}

/** The scalars of a variable, in the order of its initialiser, with their starts in bits. */
export function scalarsOf(variable: Variable, start = 0): { variable: Variable; start: number }[] {
  const { type, count } = variable;
  const members = type.union ? type.members!.slice(0, 1) : type.members;
  const scalars: ReturnType<typeof scalarsOf> = [];
  for (let at = 0; at < count; at++) {
    const element = start + 8 * at * type.size;
    if (!members) scalars.push({ variable, start: element });
    else for (const member of members) scalars.push(...scalarsOf(member, element + startOf(member, type)));
  }
  return scalars;
}

export const returnWords = ({ distance }: Routine) => ({ "": 1, far: 2, interrupt: 3 })[distance];

/** The distance of each parameter and local from the frame pointer, and the frame's two ends. */
export function frameOf(routine: Routine, word: number) {
  const offsets = new Map<Variable, number>();
  const parameters = routine.parameters.filter(isVariable);
  let [low, high] = [0, word * (1 + returnWords(routine) + (routine.owner ? 1 : 0))];
  for (const parameter of pushesBackwards(routine) ? parameters : parameters.toReversed()) {
    offsets.set(parameter, high);
    high += roundUp(sizeOf(parameter), word);
  }
  for (const local of routine.locals) offsets.set(local, (low -= roundUp(sizeOf(local), word)));
  return { offsets, low, high };
}

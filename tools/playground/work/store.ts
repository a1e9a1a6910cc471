// Keeps work in the browser. Each tab has its own copy, and a new tab starts with the latest of any.
import { type Work, workIn } from "./work.js";

export interface Kept {
  readonly work: Work;
  /** Whether it has been changed since it came from an example or a link. */
  readonly isEdited: boolean;
}

export interface Shelved {
  readonly work: Work;
  readonly time: number;
}

const [CURRENT, SHELF] = ["cmmc.work", "cmmc.shelf"];
const MOST_SHELVED = 10;

type Place = "sessionStorage" | "localStorage";

/** A browser may refuse storage altogether, and what it holds may be from another version. */
function read<Value>(place: Place, key: string, check: (data: never) => Value): Value | undefined {
  try {
    return check(JSON.parse(window[place].getItem(key)!) as never);
  } catch {
    return undefined;
  }
}

function write(place: Place, key: string, value: unknown): boolean {
  try {
    window[place].setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function loadWork(): Kept | undefined {
  const check = ({ work, isEdited }: Kept): Kept => ({ work: workIn(work), isEdited: Boolean(isEdited) });
  return read("sessionStorage", CURRENT, check) ?? read("localStorage", CURRENT, check);
}

/** Says whether it will outlast a reload. */
export function keepWork(kept: Kept): boolean {
  write("localStorage", CURRENT, kept);
  return write("sessionStorage", CURRENT, kept);
}

/** Edited work that something else has replaced, the latest first. */
export function loadShelf(): Shelved[] {
  const check = (all: Shelved[]): Shelved[] => all.map(({ work, time }) => ({ work: workIn(work), time }));
  return read("localStorage", SHELF, check) ?? [];
}

/** Says whether there was room. */
export function shelve(work: Work): boolean {
  const others = loadShelf().filter((each) => JSON.stringify(each.work.files) !== JSON.stringify(workIn(work).files));
  return write("localStorage", SHELF, [{ work, time: Date.now() }, ...others].slice(0, MOST_SHELVED));
}

export function loadPreference(name: string): string | undefined {
  return read("localStorage", `cmmc.${name}`, (value: string | null) => value ?? undefined);
}

export function keepPreference(name: string, value: string): void {
  write("localStorage", `cmmc.${name}`, value);
}

// The shells of Windows leave `*.c--` to the command, and no shell sees a response file.
import type { Host } from "../core/index.js";
import { baseName, folderOf, join, normalise } from "../core/source/paths.js";

const hasWildcard = (name: string): boolean => /[*?]/.test(name);

/** Tries the last `*` at each later place in turn, so that many of them cost no more than one. */
function matches(pattern: string, name: string): boolean {
  let [at, next, afterStar, swallowed] = [0, 0, -1, 0];
  while (at < name.length) {
    if (pattern[next] === "*") [afterStar, swallowed] = [++next, at];
    else if (pattern[next] === "?" || pattern[next] === name[at]) [at, next] = [at + 1, next + 1];
    else if (afterStar < 0) return false;
    else [at, next] = [++swallowed, afterStar];
  }
  return /^\**$/.test(pattern.slice(next));
}

function pathsMatching(host: Host, pattern: string): string[] {
  if (!hasWildcard(pattern)) return [pattern];
  const last = baseName(pattern).toLowerCase();
  const isWanted = (name: string): boolean =>
    name.startsWith(".") === last.startsWith(".") && matches(last, name.toLowerCase());
  return pathsMatching(host, folderOf(pattern)).flatMap((folder) =>
    host
      .list(folder)
      .filter(isWanted)
      .toSorted()
      .map((name) => join(folder, name)),
  );
}

/** The files that a word with `*` or `?` stands for, whatever their case. Any other word stands for itself. */
export function expandWildcards(host: Host, word: string, isFile: (path: string) => boolean): string[] {
  const found = hasWildcard(word) && !isFile(word) ? pathsMatching(host, normalise(word)).filter(isFile) : [];
  return found.length > 0 ? found : [word];
}

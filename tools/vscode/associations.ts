import { posix } from "node:path";

/**
 * Keys of `files.associations` for the .c and .h files below a folder. VS Code matches them against whole paths. Those
 * of a subfolder leave out what lies above the root, so that the setting suits every checkout.
 */
export function patternsFor(folder: string, root: string): string[] {
  // A glob has no escapes, and `?` matches any one character.
  const inside = posix.relative(root, folder).replace(/[*[\]{}]/g, "?");
  return ["c", "h"].map((extension) => (inside ? `**/${inside}/**/*.${extension}` : `*.${extension}`));
}

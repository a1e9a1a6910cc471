// Paths inside the core use `/` on every system. Users may write `\` too.

export const SOURCE_EXTENSIONS = [".c--", ".cmm", ".c", ".h--", ".hmm", ".h"] as const;

export function isAbsolute(path: string): boolean {
  return /^([a-z]:)?[/\\]/i.test(path);
}

/** Drops `.` and empty parts, and each folder that `..` follows. */
export function normalise(path: string): string {
  const slashed = path.replaceAll("\\", "/");
  const root = /^([a-z]:\/|\/\/(?=[^/])|\/)?/i.exec(slashed)![0];
  const parts: string[] = [];
  for (const part of slashed.slice(root.length).split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return root + parts.join("/") || ".";
}

export function join(folder: string, path: string): string {
  return normalise(isAbsolute(path) ? path : `${folder.replace(/[/\\]$/, "")}/${path}`);
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

export function folderOf(path: string): string {
  return normalise(path.slice(0, path.length - baseName(path).length));
}

/** With its dot, or empty. */
export function extensionOf(path: string): string {
  const name = baseName(path);
  return name.lastIndexOf(".") > 0 ? name.slice(name.lastIndexOf(".")) : "";
}

/** `extension` has its dot, or is empty. */
export function withExtension(path: string, extension: string): string {
  return path.slice(0, path.length - extensionOf(path).length) + extension;
}

export function isIrFile(path: string): boolean {
  return extensionOf(path).toLowerCase() === ".ir";
}

export function hasSourceExtension(path: string): boolean {
  return isIrFile(path) || (SOURCE_EXTENSIONS as readonly string[]).includes(extensionOf(path).toLowerCase());
}

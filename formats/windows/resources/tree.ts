// The resource table: directories by type, by name and by language.
import { alignUp } from "../../../core/index.js";
import { dwords, words } from "../../../core/kit/index.js";
import type { Table } from "../table.js";
import { type ResourceId, Writer } from "./writer.js";

export interface Resource {
  readonly type: ResourceId;
  readonly name: ResourceId;
  readonly language: number;
  readonly bytes: Uint8Array;
}

const [DIRECTORY_BYTES, ENTRY_BYTES, LEAF_BYTES] = [16, 8, 16];
/** Marks an offset as that of a name, or of a further directory. */
const INDIRECT = 0x80000000;

type Directory = Map<ResourceId, Directory | Resource>;

/** Windows searches by halves: names come first, and both kinds are sorted. */
function compare(a: ResourceId, b: ResourceId): number {
  if (typeof a !== typeof b) return typeof a === "string" ? -1 : 1;
  return a < b ? -1 : Number(a > b);
}

function directoriesOf(resources: readonly Resource[]): Directory[] {
  const directories: Directory[] = [new Map()];
  const inside = (outer: Directory, id: ResourceId): Directory => {
    if (!outer.has(id)) directories.push(outer.set(id, new Map()).get(id) as Directory);
    return outer.get(id) as Directory;
  };
  for (const resource of resources)
    inside(inside(directories[0]!, resource.type), resource.name).set(resource.language, resource);
  return directories;
}

/** Directories, leaves, names, data. */
export function resourceTable(unsorted: readonly Resource[]): Table {
  const resources = unsorted.toSorted(
    (a, b) => compare(a.type, b.type) || compare(a.name, b.name) || a.language - b.language,
  );
  const directories = directoriesOf(resources);
  const offsets = new Map<Directory | Resource, number>();
  let size = 0;
  const place = (part: Directory | Resource, bytes: number): void => {
    offsets.set(part, size);
    size += bytes;
  };
  for (const directory of directories) place(directory, DIRECTORY_BYTES + ENTRY_BYTES * directory.size);
  for (const resource of resources) place(resource, LEAF_BYTES);
  const [head, names] = [new Writer(), new Writer()];
  for (const directory of directories) {
    const named = [...directory.keys()].filter((id) => typeof id === "string").length;
    head.dwords(0, 0, 0).bytes(words(named, directory.size - named));
    for (const [id, child] of directory) {
      head.dwords(typeof id === "number" ? id : INDIRECT + size + names.length);
      head.dwords(offsets.get(child)! + (child instanceof Map ? INDIRECT : 0));
      if (typeof id === "string") names.words(id.length).units(id);
    }
  }
  const namesAt = size;
  size += names.align().length;
  const starts = resources.map(({ bytes }) => (size += alignUp(bytes.length, 4)) - alignUp(bytes.length, 4));
  return {
    size,
    bytesAt(rva) {
      const table = new Uint8Array(size);
      table.set(head.result);
      table.set(names.result, namesAt);
      for (const [index, resource] of resources.entries()) {
        table.set(dwords(rva + starts[index]!, resource.bytes.length), offsets.get(resource));
        table.set(resource.bytes, starts[index]);
      }
      return table;
    },
  };
}

// Reads OMF objects, and links those of the tiny model.
import * as assert from "uvu/assert";

export function readOmf(file: Uint8Array) {
  const bytes = Buffer.from(file);
  const module = { segments: [], groups: {}, publics: {}, externals: [], fixups: [], entry: undefined };
  const names = [];
  let at = 0;
  let data;
  const number = (size) => bytes.readUIntLE((at += size) - size, size);
  const index = () => (bytes[at] & 0x80 ? ((number(1) & 0x7f) << 8) | number(1) : number(1));
  const text = () => bytes.toString("latin1", at + 1, (at += 1 + bytes[at]));
  const reference = () => {
    const methods = number(1);
    const frame =
      methods >> 4 === 5
        ? "target"
        : methods >> 4
          ? Object.keys(module.groups)[index() - 1]
          : module.segments[index() - 1].name;
    const list = [module.segments.map(({ name }) => name), Object.keys(module.groups), module.externals][methods & 3];
    return { frame, target: list[index() - 1] };
  };
  while (at < bytes.length) {
    const start = at;
    const type = number(1);
    const end = number(2) + at - 1;
    const wordSize = type & 1 ? 4 : 2;
    assert.is(bytes.subarray(start, end + 1).reduce((sum, byte) => sum + byte) % 256, 0, "checksum");
    assert.ok(end - start < 1024, "length of a record");
    while (at < end) {
      const kind = type & ~1;
      if (kind === 0x80) module.name = text();
      else if (kind === 0x96) names.push(text());
      else if (kind === 0x98) {
        const [attributes, size, name, className] = [number(1), number(wordSize), index(), index(), index()];
        const alignment = [0, 1, 2, 16, 256, 4][attributes >> 5];
        module.segments.push({
          name: names[name - 1],
          className: names[className - 1],
          alignment,
          bits: attributes & 1 ? 32 : 16,
          bytes: Buffer.alloc(size),
        });
      } else if (kind === 0x9a) {
        const members = (module.groups[names[index() - 1]] = []);
        while (at++ < end) members.push(module.segments[index() - 1].name);
        at--;
      } else if (kind === 0x8c) module.externals.push([text(), index()][0]);
      else if (kind === 0x90) {
        const [, segment, name, offset] = [index(), index(), text(), number(wordSize), index()];
        module.publics[name] = { segment: module.segments[segment - 1].name, offset };
      } else if (kind === 0xa0) {
        data = { segment: module.segments[index() - 1], offset: number(wordSize), size: end - at };
        bytes.copy(data.segment.bytes, data.offset, at, (at = end));
      } else if (kind === 0x9c) {
        const field = (number(1) << 8) | number(1);
        const location = { 1: "offset16", 2: "paragraph", 3: "pointer", 9: "offset32" }[(field >> 10) & 15];
        assert.ok((field & 0x3ff) + 2 <= data.size, "a field lies inside its record");
        module.fixups.push({
          segment: data.segment.name,
          offset: data.offset + (field & 0x3ff),
          relative: !(field & 0x4000),
          location,
          ...reference(),
        });
      } else if (kind === 0x8a)
        module.entry = number(1) & 0x40 ? { ...reference(), offset: number(wordSize) } : undefined;
      else assert.unreachable(`record ${type}`);
    }
    assert.is(at++, end);
  }
  return module;
}

export function linkCom(files: Uint8Array[]) {
  const modules = files.map(readOmf);
  const memory = Buffer.alloc(0x10000);
  const bases = modules.map(() => ({}));
  let end = 0;
  for (const { name } of modules[0].segments) {
    for (const [number, module] of modules.entries()) {
      const segment = module.segments.find((each) => each.name === name);
      if (!segment) continue;
      bases[number][name] = end = Math.ceil(end / segment.alignment) * segment.alignment;
      end += segment.bytes.copy(memory, end);
    }
  }
  const addresses = Object.fromEntries(
    modules.flatMap(({ publics }, number) =>
      Object.entries<{ segment: string; offset: number }>(publics).map(([name, { segment, offset }]) => [
        name,
        bases[number][segment] + offset,
      ]),
    ),
  );
  for (const [number, { fixups }] of modules.entries()) {
    for (const { segment, offset, relative, target } of fixups) {
      const at = bases[number][segment] + offset;
      const value = memory.readUInt16LE(at) + (bases[number][target] ?? addresses[target]) - (relative ? at + 2 : 0);
      memory.writeUInt16LE(value & 0xffff, at);
    }
  }
  return memory.subarray(0x100, end);
}

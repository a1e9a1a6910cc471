// An output format with a system layer: a Multiboot kernel whose printf, scanf and malloc need no operating system.
//   c-- --plugin multiboot.mjs /KERNEL kernel.c--
//   qemu-system-i386 -kernel kernel.bin -serial stdio -device isa-debug-exit
const [LOAD, HEADER, MAGIC, HAS_ADDRESSES] = [0x100000, 32, 0x1badb002, 0x10000];

const STARTUP = `:dword heap_top = 0x400000;
void __start() { ESP = 0x80000; $cld; main(); EXIT(EAX); }`;

// The first serial port, QEMU's exit device, and the memory from 4 to 8 MB.
const systemLayer = {
  write: "while (!inp(0x3FD) & 0x20) {} outp(DSBYTE[buffer], 0x3F8); return 1;",
  read: "while (!inp(0x3FD) & 1) {} DSBYTE[buffer] = inp(0x3F8); return 1;",
  exit: "outp(status, 0x501); for (;;) { $hlt }",
  memory: "if (size > 0x800000 - heap_top) return 0; heap_top += size; return heap_top - size;",
};

export default {
  name: "multiboot",
  apply({ options, names }) {
    const format = {
      name: "Multiboot",
      extension: ".bin",
      bits: 32,
      system: "none",
      systemLayer,
      defines: [],
      startup: () => STARTUP,
      runsBlock: () => false,
      finish: (program) => program.roots.add(names.use("__start")),
      segments: () => [
        { name: "image", holds: (chunk) => chunk.section !== "post", origin: () => LOAD + HEADER },
        { name: "post", holds: () => true, origin: () => 0x200000 },
      ],
      emit(image) {
        const entry = image.addressOf(names.find("__start"));
        const header = Uint32Array.of(MAGIC, HAS_ADDRESSES, -MAGIC - HAS_ADDRESSES, LOAD, LOAD, 0, 0, entry);
        return Buffer.concat([new Uint8Array(header.buffer), image.segments[0].bytes]);
      },
    };
    options.addFormat(format, { option: "KERNEL", help: "write a Multiboot kernel" });
  },
};

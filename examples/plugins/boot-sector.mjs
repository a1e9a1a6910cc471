// An output format: a PC boot sector, which the BIOS loads at 0000:7C00.
//   c-- --plugin boot-sector.mjs /BOOT boot.c--
//   qemu-system-i386 -drive format=raw,file=boot.img
import { fail } from "cmmc";

const [ORIGIN, SECTOR, ROOM] = [0x7c00, 512, 510];

const STARTUP = `void __boot() {
  AX = 0; DS = AX; ES = AX; SS = AX; SP = ${ORIGIN};
  $cld
  main();
  for (;;) { $hlt }
}`;

export default {
  name: "boot-sector",
  apply({ options, names }) {
    const format = {
      name: "boot sector",
      extension: ".img",
      bits: 16,
      system: "none",
      defines: ["__BOOT__"],
      startup: () => STARTUP,
      runsBlock: () => false,
      finish: (program) => program.roots.add(names.use("__boot")),
      segments: () => [
        { name: "image", holds: (chunk) => chunk.section !== "post", origin: () => ORIGIN },
        { name: "post", holds: () => true, origin: () => ORIGIN + SECTOR },
      ],
      emit({ segments: [{ bytes }] }) {
        if (bytes.length > ROOM) fail(`the program is ${bytes.length - ROOM} bytes too large for a boot sector`);
        const sector = new Uint8Array(SECTOR);
        sector.set(bytes);
        sector.set([0x55, 0xaa], ROOM);
        return sector;
      },
    };
    options.addFormat(format, { option: "BOOT", help: "write a PC boot sector" });
  },
};

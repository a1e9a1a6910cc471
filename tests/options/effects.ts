// For each option: `shows` holds when it is on, and not otherwise. Its second argument is the build without it.
// `base` are options given in any case, and `undo` one that the option overrides.

const LISTED = "/LST";
const main = (body: string, before = "") => `${before}\nvoid main() {\n${body}\n}`;
const defines = (option: string, name: string, extension: string, rest = {}) => ({
  option,
  source: main("", `#ifdef ${name}\n#print "defined"\n#endif\n#ifdef __SYS__\n#syscommand main;\n#endif`),
  shows: ({ said, paths }) => said === "note: defined" && paths[0] === `a${extension}`,
  ...rest,
});
const compiles = (option: string, source: string, rest = {}) => ({ option, source, shows: ({ ok }) => ok, ...rest });
const lists = (option: string, pattern: RegExp, source: string, rest = {}) => ({
  option,
  source,
  base: LISTED,
  shows: ({ listing }) => pattern.test(listing),
  ...rest,
});
const holds = (option: string, part: string, rest = {}) => ({
  option,
  shows: ({ text }) => text.includes(part),
  ...rest,
});
const prints = (option: string, part: string) => ({
  option,
  names: "a.c--",
  shows: ({ stdout }) => stdout.includes(part),
});
const writes = (option: string, name: string, rest = {}) => ({
  option,
  shows: ({ paths }) => paths.includes(name),
  ...rest,
});

const inverts = true;
const isDefault = true;
const windows = { base: "/W32C" };
const optionalHeader = (bytes: Buffer) => bytes.subarray(bytes.readUInt32LE(0x3c) + 24);
const POP = main("", "#pragma pack(pop)");
const TWO_BYTES = main("AX = #first; BX = #second;", "byte first = 0x11;\nword second = 0x2222;");
const POST = main("AX = #late;\n$int 3", "word late;");
const FIVE = main("EBX = 5;\n$int 3");
const IMPORT = main("Twice(1);");

/** For each processor from the 80186 on, an instruction that it was the first to have. */
const NEWCOMERS = ["pusha", "clts", "cdq", "bswap EAX", "rdtsc", "emms", "cmove AX, BX", "sysenter", "sfence"];

export const EFFECTS = [
  { option: "0", base: "/1", source: main("$pusha"), shows: ({ said }) => said.includes("the chosen processor") },
  ...NEWCOMERS.map((line, older) => ({
    option: String(older + 1),
    base: `/${older}`,
    source: main(`$${line}`),
    shows: ({ ok, said }) => ok && !said,
  })),

  defines("COM", "__COM__", ".com", { isDefault, inverts: false, undo: "/EXE" }),
  defines("TEXE", "__TEXE__", ".exe"),
  defines("EXE", "__EXE__", ".exe"),
  defines("SYS", "__SYS__", ".sys"),
  defines("ROM", "__ROM__", ".rom"),
  defines("OBJ", "__OBJ__", ".obj"),
  defines("SOBJ", "__OBJ__", ".obj"),
  defines("D32", "__DOS32__", ".exe"),
  defines("W32", "__WIN32__", ".exe"),
  defines("W32C", "__CONSOLE__", ".exe"),
  defines("DLL", "__DLL__", ".dll"),
  defines("MEOS", "__MEOS__", ""),
  defines("ELF", "__ELF__", ""),
  defines("B32", "__FLAT__", ".bin"),
  defines("WASM", "__WASI__", ".wasm"),
  { option: "COFF", shows: ({ text }) => text.startsWith("\x4c\x01") },
  holds("SYM=host.com", "HOST"),

  writes("OPATH=b.out", "b.out"),
  writes("EXT=ovl", "a.ovl"),
  writes("MIF=other.c--", "other.com", { names: "" }),
  writes("LST", "a.lst", { inverts }),
  writes("MAP", "a.map", { inverts }),
  writes("DBG", "a.tds", { inverts }),

  lists("OC", /push 5/, FIVE, { base: `${LISTED} /B32`, inverts }),
  lists("OS", /mov ebx, 5/, FIVE, { base: `${LISTED} /B32`, isDefault }),
  lists("LRS", /push 5/, FIVE, { base: `${LISTED} /B32 /OC`, isDefault }),
  lists("UL", /lea ax, \[bx\+si\+4\]/, main("AX = BX + SI + 4;\n$xor CX, CX\n$int 3"), { isDefault }),
  lists("ON", /mov ax, (word )?\[n\]\n.*mov (word )?\[m\], ax/, main("m = n / 16 * 16;", "word m, n;"), { inverts }),
  lists("DE", /mul .*\n.*div /, main("a = a * b / c;", "word a, b, c;"), { inverts }),
  {
    option: "OST",
    inverts,
    source: main('AX = "twice";\n$int 3\nBX = "twice";\n$int 3'),
    base: LISTED,
    shows: ({ text }) => text.split("twice").length === 2,
  },
  { option: "AP=64", inverts, base: LISTED, shows: ({ address }) => address("main") % 64 === 0 },
  lists("AC=64", /^ *\w{6}[048C]0 .*inc bx/m, main("do { BX++; } while (BX != 9);"), { inverts }),

  holds("A", "\x11\x00\x22\x22", { isDefault, source: TWO_BYTES, base: `${LISTED} /J0 /R-` }),
  holds("AL=0xEE", "\x11\xee\x22\x22", { source: TWO_BYTES, base: `${LISTED} /J0 /R-` }),
  {
    option: "AS=4",
    inverts,
    source: main("", "struct s { byte a, b; };\n#print sizeof(s)"),
    shows: ({ said }) => Number(said.slice(6)) > 4,
  },
  { option: "IV", inverts, source: POST, base: LISTED, shows: ({ sizes }) => sizes.post === 0 },
  lists("BA", /\[list\+3\]/, main("list[3] = 1;", "word list[9];"), { isDefault }),

  { option: "J0", inverts, base: "/R-", shows: ({ text }) => text === "\xc3" },
  { option: "J1", base: "/R-", shows: ({ text }) => text[0] === "\xeb" },
  { option: "J2", isDefault, inverts: false, undo: "/J1", base: "/R-", shows: ({ text }) => text[0] === "\xe9" },
  { option: "X", inverts, shows: ({ text }) => !text.includes("SPHINXC--") },
  { option: "S=1001", shows: ({ sizes }) => sizes.stack === 1004 },
  { option: "SA=0x5000", base: LISTED, shows: ({ address }) => address("main") >= 0x5000 },
  { option: "STM", inverts, shows: ({ text }) => /^[\xe9\xeb]/.test(text) },
  { option: "UST", inverts, source: POST, base: LISTED, shows: ({ address }) => address("late") < address("main") },
  { option: "SUV=0x80", source: POST, base: `${LISTED} /UST`, shows: ({ address }) => address("late") === 0x80 },
  lists("R", /mov ah, 74/, main(""), { isDefault }),
  lists("C", /iret/, main(""), { inverts }),
  lists("CPA", /stos/, POST, { inverts }),
  compiles("ENV", main("AX = environ;"), { inverts }),
  compiles("P", main("PARAMCOUNT();"), { inverts }),
  compiles("ARGC", main("PARAMSTR(0);"), { inverts }),
  compiles("AT", main("ATEXIT(#main);"), { inverts }),
  holds("SF=start.h--", "own start"),

  holds("DOS4GW", "WATCOM", { base: "/D32", inverts }),
  holds("STUB=stub.exe", "own stub", { base: "/D32" }),
  { option: "NS", inverts, base: "/D32", shows: ({ text }) => !text.includes("LE\0\0") },
  holds("WS=stub.exe", "own stub", windows),
  holds("WBSS", ".bss", { ...windows, inverts, source: main("EAX = #late;\n$int 3", "word late;") }),
  { option: "WMB", ...windows, isDefault, shows: ({ text }) => !text.includes(".idata") },
  { option: "WIB=0x500000", ...windows, shows: ({ bytes }) => optionalHeader(bytes).readUInt32LE(28) === 0x500000 },
  { option: "WAF=1024", ...windows, shows: ({ bytes }) => optionalHeader(bytes).readUInt32LE(36) === 1024 },
  { option: "WFU", ...windows, inverts, shows: ({ bytes }) => optionalHeader(bytes).readUInt32LE(140) > 0 },
  lists("WFA", /call dword \[/, main(""), { base: `${LISTED} /W32C`, isDefault }),
  {
    option: "WSI",
    ...windows,
    inverts,
    shows: ({ text }, plain) => text.indexOf("ExitProcess") < plain.text.indexOf("ExitProcess"),
  },
  compiles("IND=my.dll", IMPORT, windows),
  {
    option: "WO",
    inverts,
    base: "/W32C /IND=my.dll",
    source: IMPORT,
    shows: ({ ok, text }) => ok && !text.includes("Twice"),
  },

  compiles("D=N", main("AX = N;")),
  compiles("IP=inc", main("", "#include <n.h>")),
  compiles("IA", main("xchg AX, BX"), { inverts }),
  compiles("CRI", '#include "other.c--"\n#include "other.c--"', { isDefault }),

  { option: "W", inverts, source: POP, shows: ({ said }) => said.includes("warning: #pragma pack") },
  { option: "NW=14", base: "/W", source: POP, shows: ({ said }) => !said.includes("#pragma pack") },
  { option: "WE=14", source: POP, shows: ({ said }) => said.includes("error: #pragma pack") },
  { option: "WF=log", base: "/W", source: POP, shows: ({ log }) => log.includes("#pragma pack") },
  { option: "MER=1", source: main("one; two;"), shows: ({ exitCode }) => exitCode === 3 },

  prints("HELP", "Usage"),
  prints("H", "Usage"),
  prints("?", "Usage"),
  prints("ME", "Sheker"),
  prints("LAI", "\nXCHG\n"),
  prints("WORDS", "\nloopnz\n"),
];

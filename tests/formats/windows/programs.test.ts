import { NtExecutable } from "resedit";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, run, wordsOf, withTool } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { example, OBJDUMP, refused, tool } from "./support.js";

const test = suite("Windows programs");
const wine = withWine(test);
const binutils = withTool(test, OBJDUMP);

const KERNEL = `extern WINAPI "KERNEL32.DLL" { WriteFile; lstrlenA; LoadLibraryA; GetProcAddress; FreeLibrary; }`;
const PRINT = `${KERNEL}
:void say(dword text) dword length, done; { length = lstrlenA(text); WriteFile(GetStdHandle(-11), text, length, #done, 0); }
`;
const MAIN = "dword main() { return 7; }";
const build = (text, options = "", rest = {}) => compileSnippet(text, { options: `/W32C ${options}`, ...rest });
const parse = ({ bytes }) => NtExecutable.from(bytes);
const sectionsOf = (snippet) =>
  parse(snippet)
    .getAllSections()
    .map(({ info }) => info.name)
    .join(" ");
const dump = ({ bytes }) => tool(OBJDUMP, ["-p", "file"], { file: bytes }).output;

const EVERYTHING = `${PRINT}
dword zeros[3000];
dword table[] = { #lstrlenA, #zeros };
dword _export Answer() { return 40; }
#pragma resource start
1 RCDATA { "x" }
#pragma resource end
dword main() dword n, sum = 0;
{
  for (n = 0; n < 3000; n++) { sum += zeros[n]; zeros[n] = -1; }
  if (hThisInst == GetModuleHandleA(0)) && (DSWORD[hThisInst] == 0x5A4D) say("based");
  $push "ab"
  $call DSDWORD[#table]
  sum += EAX;
  GetProcAddress(hThisInst, "Answer");
  $call EAX
  return EAX + sum;
}`;

for (const options of [
  "",
  "/WMB-",
  "/WBSS /WFU",
  "/WFU /CPA /OC",
  "/WFU /WMB- /WSI /WFA- /NS",
  "/WAF=16 /WFU",
  "/WAF=8192 /WMB- /WIB=0x10000000",
]) {
  wine(`imports, exports and post variables work with '${options}'`, () => {
    const { output, exitCode } = runWindows(build(EVERYTHING, options));
    assert.equal([output, exitCode], ["based", 42]);
  });
}

test("the options choose the sections", () => {
  for (const [wish, body] of [
    ["--no-protect", "CODE"],
    ["", ".text .data"],
  ]) {
    const sections = (text, options) => sectionsOf(build(text, `${options} ${wish}`));
    assert.is(sections(EVERYTHING, "/WFU"), body);
    assert.is(sections(EVERYTHING, "/W32"), `.bss ${body}`);
    assert.is(sections(EVERYTHING, "/W32 /WBSS-"), body);
    assert.is(sections(MAIN, "/W32"), body);
    assert.is(sections(EVERYTHING, "/WMB- /WFU"), `${body} .idata .edata .rsrc .reloc`);
    assert.is(sections("dword _export F() {}", "/DLL /WMB"), `${body} .edata .reloc`);
  }
  assert.is(sectionsOf(build(EVERYTHING, "/WMB")), "CODE");
  assert.is(build(EVERYTHING, "/WMB").bytes.length, 1536);
});

test("checking each pass changes nothing", () => {
  assert.equal(build(EVERYTHING, "--verify-each").bytes, build(EVERYTHING).bytes);
});

test("the header follows the options", () => {
  const { optionalHeader: header, fileHeader } = parse(build(MAIN, "/W32 /WIB=0x500000 /S=100000 /WAF=1024")).newHeader;
  assert.equal(
    [header.subsystem, header.imageBase, header.sizeOfStackCommit, header.sizeOfStackReserve, header.fileAlignment],
    [2, 0x500000, 100000, 1600000, 1024],
  );
  assert.is(fileHeader.timeDateStamp, 0);
  assert.is(parse(build(MAIN)).newHeader.optionalHeader.subsystem, 3);
});

test("/WFA- calls by way of a jump", () => {
  const text = "void main() { ExitProcess(1); }";
  assert.match(build(text).instructions().join(), /call .*\[__imp_ExitProcess\]/);
  assert.match(build(text, "/WFA-").instructions().join(), /call (near )?ExitProcess/);
});

binutils("only what is used is imported, once, and by ordinal only under /WO", () => {
  const text = `extern WINAPI "Kernel32.dll" { Unused; Sleep; } extern WINAPI "own.dll" { Sized@8; Nameless.429(); Both@4.17; }
    void main() { Sleep(1); Sized(1, 2); Nameless(); Both(1); Sleep(2); }`;
  const imports = (options) =>
    wordsOf(
      [...dump(build(text, options)).matchAll(/DLL Name: (.*)|^\t\w+\t +(\d+ +\S+)/gm)]
        .map((found) => found[1] ?? found[2])
        .join(" "),
    ).join(" ");
  assert.is(imports(""), "kernel32.dll 0 ExitProcess 0 Sleep own.dll 0 Sized@8 0 Nameless 0 Both@4");
  assert.is(imports("/WO /WSI"), "kernel32.dll 0 ExitProcess 0 Sleep own.dll 0 Sized@8 429 <none> 17 <none>");
});

binutils("exports are sorted, numbered from 1, and carry the file's own name", () => {
  const text =
    "void _export b() {} :void _export Z() {} :dword _export count = 1; void _export a() {} void hidden() {}";
  const listing = dump(build(text, "/DLL /OPATH=out/mine.dll"));
  assert.match(listing, /Name\s+\w+ mine\.dll\nOrdinal Base\s+1\n/);
  assert.equal(
    [...listing.matchAll(/^\t\[ +(\d)\] (\w+)$/gm)].map(([, number, name]) => number + name),
    ["0Z", "1a", "2b", "3count"],
  );
});

wine("the console example prints its arguments", () => {
  const long = "x".repeat(5000);
  const { output, exitCode } = runWindows(example("w32c.c--"), { args: ["one", "two words", long] });
  assert.equal([output, exitCode], [`one\r\ntwo words\r\n${long}\r\n`, 3]);
});

wine("the runtime blocks work", () => {
  const text = `${PRINT} void first() { say(" first"); } void second() { say(" second"); }
    void main() {
      ATEXIT(#first); ATEXIT(#second);
      say(PARAMSTR(1));
      for (ESI = environ; DSBYTE[ESI] != 0; ESI += EAX + 1) {
        $push ESI
        if (DSDWORD[ESI] == '=MMC') say(ESI + 3);
        lstrlenA(DSDWORD[ESP]);
        $pop ESI
      }
      if (PARAMCOUNT() == 3) EXIT(9);
      EAX = 5;
    }`;
  const program = build(text, "/ARGC /AT /ENV /C /CPA");
  for (const [args, code] of [
    [["a"], 5],
    [["a", "b"], 9],
  ] as [string[], number][]) {
    const { output, exitCode } = runWindows(program, { args, env: { CMM: "set" } });
    assert.equal([output, exitCode], ["a=set second first", code]);
  }
});

wine("the start-up variables are set if a dynamic function alone uses them", () => {
  const text = `${KERNEL} :void show() dword n, done; { n = lstrlenA(lpszArgs); WriteFile(hStdOut, lpszArgs, n, #done, 0); }
    void main() { show(); }`;
  assert.match(runWindows(build(text), { args: ["word"] }).output, /program\.exe"? word$/);
  assert.not.match(Buffer.from(build(MAIN).bytes).toString("latin1"), "GetStdHandle");
});

wine("/J0 enters main directly", () => assert.is(runWindows(build(MAIN, "/J0")).exitCode, 7));

wine("a large frame keeps the register arguments", () => {
  const program = build(
    `${KERNEL} dword fastcall big(EAX) byte room[70000];
    { room[0] = AL; room[1] = 0; lstrlenA(#room); return room[0]; }
    dword main() { return big(6); }`,
  );
  assert.is(runWindows(program).exitCode, 6);
});

wine("a DLL that wants the program's own address is moved, and called by name or ordinal", () => {
  const files = { "dll.dll": example("dll.c--").bytes };
  for (const options of ["", "/WO"]) {
    const program = example("dll-user.c--", { files, options });
    assert.is(Buffer.from(program.bytes).includes("Add"), !options);
    assert.is(runWindows(program, { files }).exitCode, 42);
  }
});

wine("a DLL has its own main under /J0, and runtime blocks otherwise", () => {
  const own = build(
    `${PRINT} dword main(dword instance, reason, reserved) {
    if (reason == 1) && (instance != 0x400000) say("moved ");
    return 1; }`,
    "/DLL /J0",
  );
  const blocks = build(
    `${PRINT} void last() { say(" unloaded"); } void _export Go() { ATEXIT(#last); say(PARAMSTR(1)); }`,
    "/DLL /P /AT",
  );
  const program = build(`${PRINT} void main() dword library; {
    LoadLibraryA("own.dll"); library = LoadLibraryA("blocks.dll"); GetProcAddress(library, "Go"); $call EAX
    FreeLibrary(library); say(" end"); }`);
  const files = { "own.dll": own.bytes, "blocks.dll": blocks.bytes };
  assert.is(runWindows(program, { files, args: ["word"] }).output, "moved word unloaded end");
});

(wine === test ? withTool(test, "xvfb-run", ["--help"]) : wine)(
  "the GUI example runs its dialog until the timer ends it",
  () => {
    // The dialog gives -1 if it cannot be made, and 0 after its third tick.
    const quick = example("w32.c--", { options: "/D=TICK=20" });
    assert.is(runWindows(quick, { display: true }).exitCode, 0);
  },
);

const stub = () =>
  compileSnippet(`byte main() { DX = "From DOS$"; AH = 9; $int 0x21\n return 3; }`, { options: "/EXE" });

wine("a program with its own stub runs under Windows", () => {
  assert.is(runWindows(build(MAIN, "/WS=stub.exe", { files: { "stub.exe": stub().bytes } })).exitCode, 7);
});

test("the stub runs under DOS", async () => {
  const underDos = (program) => run(Object.assign(stub(), { bytes: program.bytes }));
  assert.is((await underDos(build(MAIN, "/WS=stub.exe", { files: { "stub.exe": stub().bytes } }))).output, "From DOS");
  assert.is((await underDos(build(MAIN))).output, "Needs Win32\r\n");
});

test("what Windows could not load is refused", () => {
  const options = "/W32C";
  refused("void other() {}", { options }, /no function 'main'/);
  refused("extern void f(); void main() { f(); }", { options }, /'f' is extern but has no DLL/);
  refused(`extern WINAPI "a.dll" { F@8; } void main() { F(1); }`, { options }, /takes 8 bytes .* passes 4/);
  refused(`extern WINAPI "a.dll" { F.70000; } void main() { F(); }`, { options: "/W32C /WO" }, /is 70000/);
  refused(MAIN, { options: "/W32C /WIB=0x401000" }, /multiple of 0x10000/);
  refused(
    "dword v = 1; dword _export F() { return #v >> 4; } dword _export t = #v * 2;",
    { options: "/DLL" },
    /arithmetic on addresses/,
  );
  refused(
    MAIN,
    { options: "/W32C /WS=s.exe", files: { "s.exe": stub().bytes.subarray(0, 40) } },
    /stub 's.exe' is cut short: it lacks \d+/,
  );
});

test("a damaged DLL is named, however it is damaged", () => {
  const good = example("dll.c--").bytes;
  const withLibrary = (bytes) => ({ options: "/W32C /IND=x.dll", files: { "x.dll": bytes } });
  refused(MAIN, withLibrary("text"), /'x.dll' is not a Windows PE file/);
  refused(MAIN, withLibrary(build(MAIN).bytes), /exports no names/);
  refused(MAIN, withLibrary(good.subarray(0, 300)), /cut short: its section table ends \d+ bytes past/);
  const nameEnd = Buffer.from(good).indexOf("Add\0") + 3;
  for (let size = 0; size <= nameEnd; size += 29)
    refused(MAIN, withLibrary(good.subarray(0, size)), /^the library 'x.dll' /);
});

test.run();

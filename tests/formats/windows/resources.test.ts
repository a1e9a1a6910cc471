import { NtExecutable, NtExecutableResource, Resource } from "resedit";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../../cli/compile.js";
import { memoryHost } from "../../../core/source/memory-host.js";
import { compileSnippet, withTool } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { FILES, SCRIPT } from "./sample-script.js";
import { refused, tool } from "./support.js";

const test = suite("Windows resources");
const WINDRES = "i686-w64-mingw32-windres";

const MAIN = `#include "a.rc"\nvoid main() {}`;
const settings = (script, files = {}) => ({ options: "/W32C /WMB-", files: { ...FILES, "a.rc": script, ...files } });
const entriesOf = ({ bytes }) => NtExecutableResource.from(NtExecutable.from(bytes)).entries;
const compiled = (script, files = {}) => entriesOf(compileSnippet(MAIN, settings(script, files)));
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const stringsOf = (entries) =>
  Resource.StringTable.fromEntries(0x409, entries)
    .getAllStrings()
    .map(({ id, text }) => `${id}=${text}`);

function readRes(file: Buffer) {
  const found = {};
  for (let start = 32; start < file.length;) {
    let at = start + 8;
    const id = () => {
      if (file.readUInt16LE(at) === 0xffff) return file.readUInt16LE((at += 4) - 2);
      const [name] = file.toString("utf16le", at).split("\0");
      at += 2 * name.length + 2;
      return name;
    };
    const [body, size] = [start + file.readUInt32LE(start + 4), file.readUInt32LE(start)];
    found[`${id()} ${id()} ${file.readUInt16LE(body - 10)}`] = hex(file.subarray(body, body + size));
    start = (body + size + 3) & ~3;
  }
  return found;
}

withTool(test, WINDRES)("every kind of resource has the bytes that windres gives it", () => {
  const args = ["--preprocessor=cat", "-i", "a.rc", "-o", "a.res"];
  const theirs = readRes(tool(WINDRES, args, { ...FILES, "a.rc": SCRIPT }).read("a.res"));
  const ours = Object.fromEntries(
    compiled(SCRIPT).map(({ type, id, lang, bin }) => [`${type} ${id} ${lang}`, hex(bin)]),
  );
  assert.equal(Object.keys(ours).toSorted(), Object.keys(theirs).toSorted());
  for (const key of Object.keys(theirs)) assert.is(`${key}: ${ours[key]}`, `${key}: ${theirs[key]}`);
});

test("resedit reads the strings, the icons and the version", () => {
  const entries = compiled(SCRIPT);
  assert.equal(stringsOf(entries), ['1=one "quoted"\t', "2=two", "15=fifteen", "16=sixteen"]);
  const [group] = Resource.IconGroupEntry.fromEntries(entries);
  assert.equal(
    group.getIconItemsFromEntries(entries).map((icon) => icon.bitmapInfo.width),
    [16, 32],
  );
  const [version] = Resource.VersionInfo.fromEntries(entries);
  assert.equal([version.fixedInfo.fileVersionMS, version.fixedInfo.fileVersionLS], [0x10002, 0x30004]);
  assert.equal(version.getStringValues({ lang: 0x409, codepage: 1200 }), { CompanyName: "Odd", ProductName: "Thing" });
});

withWine(test)("Windows finds and loads them in a file of one section", () => {
  const text = `#include "a.rc"
    extern WINAPI "user32.dll" { LoadStringA; LoadMenuA; GetMenuItemCount; LoadAcceleratorsA; CopyAcceleratorTableA; LoadIconA; LoadCursorA; LoadBitmapA; }
    byte buffer[20];
    dword main() dword passed = 0, handle; {
      if (LoadStringA(hThisInst, 15, #buffer, 20) == 7) passed |= 1;
      handle = LoadMenuA(hThisInst, 5);
      if (GetMenuItemCount(handle) == 2) passed |= 2;
      handle = LoadMenuA(hThisInst, 6);
      if (GetMenuItemCount(handle) == 2) passed |= 4;
      handle = LoadAcceleratorsA(hThisInst, 7);
      if (CopyAcceleratorTableA(handle, 0, 0) == 3) passed |= 8;
      if (LoadIconA(hThisInst, "app")) passed |= 16;
      if (LoadCursorA(hThisInst, 2)) passed |= 32;
      if (LoadBitmapA(hThisInst, "Logo")) passed |= 64;
      return passed;
    }`;
  assert.is(runWindows(compileSnippet(text, { ...settings(SCRIPT), options: "/W32" })).exitCode, 127);
});

test("blocks in the source see its macros and directives, and lose nothing after them", () => {
  const text = `#define FIRST 1
    #define end 5
    enum { SECOND = 2 };
    #pragma resource start
    #include "ids.h"
    stringtable { FIRST, "a" /* comment */ SECOND, TEXT
    #ifdef ABSENT
      3, "no"
    #else
      THIRD, "c" ; a comment in the old style
    #endif
    }
    #pragma resource end
    dword after = THIRD;
    #pragma resource start
    STRINGTABLE { IDCANCEL + 2, "d" }
    #pragma resource end
    void main() { EAX = after; }`;
  const files = { "ids.h": `#pragma once\n#include <windows.h>\n#define THIRD (FIRST + 2)\n#define TEXT "b"` };
  assert.equal(stringsOf(entriesOf(compileSnippet(text, settings("", files)))), ["1=a", "2=b", "3=c", "4=d"]);
});

test("a script as resource editors write it compiles", () => {
  const script = String.raw`
    #include "resource.h"
    #define APSTUDIO_READONLY_SYMBOLS
    #include "afxres.h"
    #undef APSTUDIO_READONLY_SYMBOLS
    #if !defined(AFX_RESOURCE_DLL) || defined(AFX_TARG_RUS)
    #ifdef _WIN32
    LANGUAGE LANG_RUSSIAN, SUBLANG_DEFAULT
    #pragma code_page(1251)
    #endif //_WIN32
    #ifdef APSTUDIO_INVOKED
    1 TEXTINCLUDE DISCARDABLE BEGIN "#include ""afxres.h""\r\n" "\0" END
    #endif
    IDB_LOGO BITMAP DISCARDABLE "art\\a.bmp"
    IDD_ABOUT DIALOG DISCARDABLE 0, 0, 186, 95
    STYLE DS_MODALFRAME | WS_POPUP | WS_CAPTION | WS_SYSMENU
    BEGIN
      CONTROL "Check", IDC_STATIC, "Button", BS_AUTOCHECKBOX |
              WS_TABSTOP, 7, 7, 50, 10
    END
    #endif`;
  const entries = compiled(script, { "resource.h": "#define IDD_ABOUT 101\r\n#define IDB_LOGO 102\r\n" });
  assert.equal(
    entries.map(({ type, id, lang }) => [type, id, lang]),
    [
      [2, 102, 0x419],
      [5, 101, 0x419],
    ],
  );
  assert.match(hex(entries[1].bin), /^8000c880.*0300015000000000070007003200.*ffffffff80004300/);
});

const classesOf = (script) =>
  Buffer.from(compiled(script)[0].bin)
    .toString("utf16le")
    .match(/\w{4,}/g);
const control = (name) => `1 DIALOG 0, 0, 9, 9 { CONTROL "", 1, ${name}, 0, 0, 0, 0, 0 }`;

test("the names of window classes are known, with or without the header", () => {
  for (const before of ["", "#include <commctrl.h>\n"]) {
    assert.equal(classesOf(before + control("PROGRESS_CLASS")), ["msctls_progress32"]);
    assert.equal(classesOf(before + control("RICHEDIT_CLASSW")), ["RichEdit20W"]);
    assert.equal(compiled(before + control("WC_STATIC")), compiled(control("STATIC")));
  }
});

test("an unknown name is never silently a class", () => {
  refused(MAIN, settings(control("WC_LISTVEIW")), /'WC_LISTVEIW' is not defined; did you mean 'WC_LISTVIEW'/);
  const warningsOf = (script) => compileSnippet(MAIN, settings(script)).diagnostics.map(({ warning }) => warning.name);
  for (const script of [control("Gauge"), "1 DIALOG 0, 0, 9, 9 CLASS Gauge {}"])
    assert.equal(warningsOf(script), ["bare-window-class"]);
  for (const name of ['"Gauge"', "Button", "0x80"]) assert.equal(warningsOf(control(name)), []);
});

test("a constant of the headers names a resource by its number once one is included", () => {
  const script = `IDI_APPLICATION RCDATA { 1 } HANDLE RCDATA { 1 } ISOLATIONAWARE_MANIFEST_RESOURCE_ID RT_MANIFEST { 1 }`;
  const idsOf = (entries) => entries.map(({ type, id }) => `${type} ${id}`);
  const numbered = ["10 HANDLE", "10 32512", "24 2"];
  assert.equal(idsOf(compiled(script)), ["10 HANDLE", "10 IDI_APPLICATION", "24 2"]);
  assert.equal(
    idsOf(compiled(`#include <SDKDDKVer.h>\n#include "windows.h"\n#include <richedit.h>\n${script}`)),
    numbered,
  );
  assert.equal(idsOf(entriesOf(compileSnippet(`#include <windows.h>\n${MAIN}`, settings(script)))), numbered);
});

test("the constants need no installed files from the host", () => {
  const host = memoryHost({ "a.c--": MAIN, "a.rc": "1 DIALOG 0, 0, 9, 9 STYLE WS_POPUP {}" });
  assert.equal(compile({ source: "a.c--", options: "/W32", host }).diagnostics, []);
});

test("a toolbar has the form that MFC reads", () => {
  const [own, bar] = compiled(`1 TOOLBAR DISCARDABLE 16, 15 { BUTTON 7 SEPARATOR BUTTON 8 }\n2 TOOLBAR { 1 }`);
  assert.equal([own.type, bar.type, hex(bar.bin)], ["TOOLBAR", 241, "010010000f000300070000000800"]);
});

test("a header of C gives its macros, and its declarations are passed over", () => {
  const header = `#pragma comment(lib, "a")\n#include <stdio.h>\n#include <d3d9.h>\nstruct A { int *a; };\n#define ID 5\nvoid f(void);`;
  assert.equal(compiled(`#include "c.h"\nID RCDATA { 1 }`, { "c.h": header }), compiled("5 RCDATA { 1 }"));
  refused(MAIN, settings("#include <d3d9.h>"), /cannot find 'd3d9.h'/);
});

test("common.ver makes version information of a script's macros", () => {
  const script = `#include <ntverp.h>\n#define VER_FILEVERSION 1, 2\n#define VER_INTERNALNAME_STR "a"\n#include "common.ver"`;
  const [version] = Resource.VersionInfo.fromEntries(compiled(script));
  assert.is(version.fixedInfo.fileVersionMS, 0x10002);
  assert.equal(version.getStringValues({ lang: 0x409, codepage: 1200 }), {
    FileVersion: "0.0",
    InternalName: "a",
    ProductVersion: "0.0",
  });
});

test("a TrueType font is stored as it is, with no entry among the raster fonts", () => {
  const font = Buffer.from("00010000001501000004".padEnd(400, "7"), "hex");
  assert.equal(
    compiled(`1 FONT "a.ttf"`, { "a.ttf": font }).map(({ type, bin }) => [type, hex(bin)]),
    [[8, hex(font)]],
  );
});

test("file names need no quotes, data may be hexadecimal, and a key may be a control letter", () => {
  const [bitmap, keys, data] = compiled(`1 BITMAP art\\a.bmp\n1 ACCELERATORS { "^C", 9 }\n1 RCDATA { '01 fF' '02' }`);
  assert.equal([bitmap.bin, keys.bin, data.bin].map(hex), [
    hex(FILES["art/a.bmp"].subarray(14)),
    "8000030009000000",
    "01ff02",
  ]);
});

test("text is read alike however the script was saved", () => {
  const script = (text) => `STRINGTABLE\r\n{\r\n1, "${text}"\r\n}\r\n`;
  const inCodePage = script("\xcf\xf0\xe8\xe2\xe5\xf2");
  const saved = [
    Buffer.from(script("Привет")),
    Buffer.from(`\ufeff#pragma code_page(1251)\n${script("Привет")}`, "utf16le"),
    Buffer.from(`#pragma code_page(1251)\n${inCodePage}\x1a`, "latin1"),
  ];
  for (const bytes of saved) assert.equal(stringsOf(compiled(bytes)), ["1=Привет"]);
  assert.equal(stringsOf(compiled(Buffer.from(`#pragma code_page(1252)\n${script("caf\xe9 \x80")}`, "latin1"))), [
    "1=café €",
  ]);
  const guessed = compileSnippet(MAIN, settings(Buffer.from(inCodePage, "latin1")));
  assert.match(guessed.diagnostics[0].message, /read as "Привет"; name its code page/);
});

test("a faulty script is refused at its line", () => {
  const { location } = refused(
    MAIN,
    settings(`\n\n1 DIALOG 0, 0, 9, 9 STYLE WS_POPUPP {}`),
    /'WS_POPUPP' is not defined.*WS_POPUP/,
  );
  assert.equal([location.file, location.line], ["a.rc", 3]);
  const faults: [string, RegExp][] = [
    [`1 MENU { MENUITEM "a", 1`, /has no END/],
    [`1 MENU { }`, /at least one entry/],
    [`1 RCDATA { 1 } 1 RCDATA { 2 }`, /already a resource '1'/],
    [`STRINGTABLE { 1 "a" 1 "b" }`, /already a string 1/],
    [`1 RCDATA { 70000 }`, /70000 does not fit in 16 bits; a dword needs the suffix L/],
    [`1 RCDATA { ${"(".repeat(5000)}`, /nested only 100 deep/],
    [`1 ICON "absent.ico"`, /cannot find 'absent.ico'/],
    [`1 ICON "a.cur"`, /'a.cur' is not an icon/],
    [`1 BITMAP "a.ico"`, /'a.ico' is not a bitmap/],
    [`#include "b.h"`, /must be included before the resources/],
  ];
  for (const [script, message] of faults) refused(MAIN, settings(script, { "b.h": "dword v;" }), message);
  refused("#pragma resource start\nvoid main() {}", settings(""), /has no #pragma resource end/);
});

test("a file that is cut short is named, with the amount", () => {
  for (const [keyword, name] of [
    ["ICON", "a.ico"],
    ["CURSOR", "a.cur"],
    ["BITMAP", "art/a.bmp"],
  ]) {
    const cut = (size) => settings(`1 ${keyword} "cut"`, { cut: FILES[name].subarray(0, size) });
    refused(MAIN, cut(-3), /'cut' is cut short: it lacks 3 bytes/);
    for (let size = 0; size < 70; size += 5) refused(MAIN, cut(size), /^'cut' is /);
  }
});

test("other formats say that they drop the resources", () => {
  const { diagnostics } = compileSnippet(MAIN, { ...settings("1 RCDATA { 1 }"), options: "/EXE" });
  assert.match(diagnostics[0].message, /EXE output has no resources/);
});

test.run();

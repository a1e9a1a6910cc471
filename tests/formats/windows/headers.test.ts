import fs from "node:fs";
import path from "node:path";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { macroNamed, TABLES } from "../../../formats/windows/api/tables.js";
import { compileSnippet, printTests, ROOT, tryCompile, withTool, wordsOf } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { refused } from "./support.js";

const test = suite("the Windows headers");
const HEADERS = "#include <windows.h>\n#include <commctrl.h>\n#include <commdlg.h>\n";
const build = (text, options = "", files = {}) => compileSnippet(text, { options: `/W32C ${options}`, files });
const printed = (text, options = "", files = {}) => wordsOf(runWindows(build(text, options, files)).output).join(" ");
const messagesOf = (text) => tryCompile(text, { options: "/W32C" }).diagnostics.map(({ message }) => message);
const wine = withWine(test);
const withPrints = printTests(test);
function prints(name, text, expected, files = {}) {
  withPrints(name, text, expected, { bits: 32, files });
  withPrints(`${name}, with C precedence`, `#pragma option c-precedence\n${text}`, expected, { bits: 32, files });
}

test("they add no byte, in either order with the choice of output", () => {
  const hello = `void main() { WRITESTR("Hello"); }`;
  assert.equal(build(HEADERS + hello).bytes, build(hello).bytes);
  assert.equal(compileSnippet(`#include "WINDOWS.H"\n#pragma option W32C\n${hello}`).bytes, build(hello).bytes);
});

test("they leave assembly as it is, and give the words of C's declarations their meaning", () => {
  const assembly = "void main() {\n$JMP SHORT next\n$INT 3\nnext:\nINT 0x2E\n}";
  assert.equal(build(HEADERS + assembly, "/IA").bytes, build(assembly, "/IA").bytes);
  const theirs = "INT CDECL f(CONST UINT a) { UNREFERENCED_PARAMETER(a); } VOID WINAPI main(VOID) { f(1); }";
  assert.equal(build(HEADERS + theirs).bytes, build("long cdecl f(dword a) {} void main() { f(1); }").bytes);
});

test("a program that does not include them has none of their names", () => {
  for (const use of ["EAX = WM_PAINT;", "RECT area;", "HWND window;", "GetTickCount();"]) {
    const script = "#pragma resource start\n#include <windows.h>\n#pragma resource end\n";
    refused(`${script}void main() { ${use} }`, { options: "/W32C" }, /is not (declared|a type|defined)/);
  }
});

test("a program's own windows.h is the one that it gets", () => {
  const settings = { options: "/W32C /IP=own", files: { "own/windows.h": "#define WM_PAINT 7" } };
  compileSnippet("#include <windows.h>\n#if WM_PAINT == 7\nvoid main() {}\n#endif", settings);
  refused("#include <windows.h>\nvoid main() { EAX = WM_CLOSE; }", settings, /'WM_CLOSE' is not declared/);
});

prints(
  "macros compute in 32 bits whatever takes their value",
  `${HEADERS}
  #define WM_TRAY WM_USER + 1
  COLORREF orange = RGB(255, 128, 0);
  void main() {
    LPARAM packed = 0xF234FFF0; WORD half; BYTE small; DWORD code = NM_CLICK;
    half = 1 + HIWORD(packed); small = HIBYTE(packed);
    showhex(half); showhex(small); showint(5 + GET_X_LPARAM(packed)); showint(GET_Y_LPARAM(packed));
    showhex(MAKELONG(small, half)); showhex(RGB(small, 1 + 1, half)); showhex(orange); show(2 * WM_TRAY);
    switch (code) { case NM_CLICK: show(1); }
    switch (long code) { case NM_CLICK: show(2); }
    if (FAILED(code)) show(3);
    if (SUCCEEDED(S_FALSE)) show(4);
    if (!IS_INTRESOURCE(packed)) && (IS_INTRESOURCE(half)) show(5);
  }`,
  "0000F235 000000FF -11 -3532 F23500FF 003502FF 000080FF 2050 1 2 3 4 5",
);

prints(
  "a program's own definitions win, wherever they stand",
  `#define WM_PAINT 1
  struct POINT { byte x; };
  ${HEADERS}
  #define WM_CLOSE 2
  #undef WM_SIZE
  enum { IDOK = 3 };
  struct RECT { byte left; };
  struct HANDLE { byte bytes[5]; };
  struct Wider : SIZE, POINTS { byte more; };
  dword OPAQUE = 6, WORD = 7;
  #ifdef ABSENT
  dword WM_MOVE;
  #endif
  #include "own.h--"
  void main() {
    PAINTSTRUCT painting; dword TRANSPARENT = 8;
    show(WM_PAINT); show(WM_CLOSE); show(IDOK); show(sizeof(HANDLE)); show(OPAQUE); show(WORD); show(TRANSPARENT);
    show(sizeof(RECT)); show(sizeof(painting.rcPaint)); show(sizeof(MSG)); show(WM_MOVE); show(sizeof(Wider));
    show(Rectangle(9)); show(DrawText(5, 5)); show(CreateWindow(11)); show(GetRValue(6, 6)); show(included());
    #ifndef WM_SIZE
    $jmp ERROR
    #endif
    show(0);
  ERROR:
  }
  dword Rectangle(dword a) { return a; }
  dword DrawText(dword a, b) { return a + b; }
  dword CreateWindow(dword a) { return a; }
  dword GetRValue(dword a, b) { return a + b; }
  dword Ellipse() { return 13; }`,
  "1 2 3 5 6 7 8 1 16 28 3 13 9 10 11 12 13",
  { "own.h--": "dword included() { return Ellipse(); }" },
);

test("a wrong number of arguments is an error", () => {
  const calls = {
    'MessageBox(0, "a", "b")': /takes 4 arguments, not 3/,
    "GetDC()": /takes 1 arguments?, not 0/,
    "GetTickCount(1)": /takes 0 arguments, not 1/,
    "wsprintf(0)": /takes 2 arguments, not 1/,
    "DialogBox(1, 2, 3)": /takes 4 arguments, not 3/,
    "ListView_SetItemText(1, 2, 3)": /takes 4 arguments, not 3/,
    // The start-up code and the library have declared these already.
    "ExitProcess()": /'ExitProcess' takes 1 argument, not 0/,
    "WriteFile(1, 2, 3, 4)": /'WriteFile' takes 5 arguments, not 4/,
  };
  for (const [call, message] of Object.entries(calls)) {
    const { location } = refused(
      `${HEADERS}#include <stdio.h>\nvoid main() {\n${call}; }`,
      { options: "/W32C" },
      message,
    );
    assert.is(location.line, 6);
  }
});

test("it is a warning where the program declares the import, unless it pushes the rest itself", () => {
  const program = (dll, body) => `extern WINAPI "${dll}" { MessageBoxA; cdecl wsprintfA(); }\nvoid main() { ${body} }`;
  for (const before of ["", HEADERS]) {
    const [message, ...more] = messagesOf(before + program("USER32.DLL", "MessageBoxA(0, 1, 2);"));
    assert.match(message, /'MessageBoxA' takes 4 arguments, not 3, so .* crash/);
    assert.equal(more, []);
  }
  assert.equal(messagesOf(program("user32.dll", "MessageBoxA(0, 1, 2, 3); wsprintfA(1, 2, 3);")), []);
  assert.equal(messagesOf(program("user32.dll", "$push 3\nMessageBoxA(0, 1, 2);")), []);
  assert.equal(messagesOf(program("own.dll", "MessageBoxA(0);")), []);
});

test("no macro draws a warning", () => {
  const uses = TABLES.macros.names().flatMap((name) => {
    const { parameters, text } = macroNamed(name);
    const call = `${name}(${parameters?.map(() => "value")})`;
    return !parameters
      ? []
      : /=|< 0/.test(text)
        ? `if (${call}) value++;`
        : /^(Rtl|\/)/.test(text)
          ? `${call};`
          : `value = ${call};`;
  });
  const { diagnostics } = build(
    `${HEADERS}dword value;\nvoid main() {\n${uses.join("\n")}\n}`,
    "/W /NW=3 /NW=register-used",
  );
  assert.equal(
    diagnostics.map(({ message }) => message),
    [],
  );
});

test("a misspelt name gets a suggestion", () => {
  const slips = { "EAX = WM_PIANT;": "WM_PAINT", "MesageBox(0, 0, 0, 0);": "MessageBox", "WNDCLAS kind;": "WNDCLASS" };
  for (const [use, meant] of Object.entries(slips))
    assert.match(messagesOf(`${HEADERS}void main() { ${use} }`)[0], `did you mean '${meant}'`);
});

wine("Windows agrees with the structs, the arguments and the results", () => {
  const text = `${HEADERS}#include <stdio.h>
    extern WINAPI "kernel32.dll" { lstrlenA(); }
    RECT area = {1, 2, 30, 40};
    int main() {
      DCB port; WIN32_FIND_DATA found; RECT copy; PAINTSTRUCT painting; char text[20];
      float fraction = 20.0; HDC canvas = CreateCompatibleDC(NULL);
      ZeroMemory(#port, sizeof(DCB));
      BuildCommDCB("COM1:1200,E,7,1,p", #port);
      printf("%d %d %d %d ", port.BaudRate, port.Parity, port.ByteSize, port.fDtrControl);
      FindClose(FindFirstFile("prog*.exe", #found));
      CopyMemory(#painting.rcPaint, #area, sizeof(RECT));
      copy = painting.rcPaint;
      printf("%s %d %d ", #found.cFileName, PtInRect(#copy, 5, fraction), PtInRect(#copy, 5, 50));
      wsprintf(#text, "%d-%s", MulDiv(-6, 7, 2), TEXT("a"));
      SetMiterLimit(canvas, 3, NULL);
      GetMiterLimit(canvas, #fraction);
      printf("%s %d %d %.1f", #text, lstrlen(#text), lstrlenA(#text), fraction);
      if (GetFileAttributes("absent") == INVALID_FILE_ATTRIBUTES) && (GetLastError() == ERROR_FILE_NOT_FOUND) puts("!");
    }`;
  assert.is(printed(text, "/AS=8"), "1200 2 7 2 program.exe 1 0 -21-a 5 5 3.0!");
});

const EXAMPLE = path.join(ROOT, "examples", "windows");
/** Sends the example the commands of its menu and dialog, and then tries the common controls, since a display is slow to start. */
const USER = `${HEADERS}#include <stdio.h>
  #include "greeter.h"
  #pragma resource start
  1 DIALOG 0, 0, 90, 90 {
    CONTROL "", 1, WC_STATIC, SS_ETCHEDFRAME, 0, 0, 9, 9
    CONTROL "", 2, PROGRESS_CLASS, PBS_SMOOTH, 0, 10, 9, 9
    CONTROL "", 3, WC_LISTVIEW, LVS_REPORT, 0, 20, 60, 60
  }
  #pragma resource end
  char text[60];
  HWND awaited(LPCSTR kind, title) {
    for (int tries = 0; tries < 1200; tries++) {
      HWND window = FindWindow(kind, title);
      if (IsWindowVisible(window)) return window;
      Sleep(50);
    }
    printf("no %s", title);
    ExitProcess(1);
  }
  void use_example() {
    STARTUPINFO start; PROCESS_INFORMATION child; DWORD status;
    start = 0; start.cb = sizeof(start);
    CreateProcess("greeter.exe", NULL, NULL, NULL, FALSE, 0, NULL, NULL, #start, #child);
    HWND window = awaited("Greeter", "Hello, world!");
    if (GetMenu(window)) PostMessage(window, WM_COMMAND, CHANGE_NAME, 0);
    HWND dialog = awaited(NULL, "Change name");
    SendDlgItemMessage(dialog, NAME_FIELD, WM_GETTEXT, sizeof(text), #text);
    SendDlgItemMessage(dialog, NAME_FIELD, WM_SETTEXT, 0, "Ada");
    PostMessage(dialog, WM_COMMAND, IDOK, 0);
    PostMessage(awaited("Greeter", "Hello, Ada!"), WM_COMMAND, QUIT, 0);
    WaitForSingleObject(child.hProcess, 60000);
    GetExitCodeProcess(child.hProcess, #status);
    printf("%s %d ", #text, status);
  }
  void main() {
    LVCOLUMN column; LVITEM row;
    use_example();
    InitCommonControls();
    HWND list = GetDlgItem(CreateDialog(hThisInst, MAKEINTRESOURCE(1), NULL, NULL), 3);
    column = 0; row = 0;
    ListView_SetExtendedListViewStyle(list, LVS_EX_CHECKBOXES);
    for (int twice = 0; twice < 2; twice++) { ListView_InsertColumn(list, 0, #column); ListView_InsertItem(list, #row); }
    ListView_SetItemText(list, 1, 1, "cell");
    ListView_GetItemText(list, 1, 1, #text, sizeof(text));
    ListView_SetCheckState(list, 1, TRUE);
    ListView_SetItemState(list, 0, LVIS_SELECTED, LVIS_SELECTED);
    printf("%s %d %d ", #text, ListView_GetCheckState(list, 0), ListView_GetCheckState(list, 1));
    printf("%d %d", ListView_GetItemCount(list), ListView_GetSelectedCount(list));
  }`;

(wine === test ? withTool(test, "xvfb-run", ["--help"]) : wine)(
  "the example's menu and dialog work, and so do the common controls",
  () => {
    const files = Object.fromEntries(
      fs.readdirSync(EXAMPLE).map((name) => [name, fs.readFileSync(path.join(EXAMPLE, name))]),
    );
    const greeter = compileSnippet(files["greeter.c--"], { files });
    assert.equal(greeter.diagnostics, []);
    const { output } = runWindows(build(USER, "", files), { display: true, files: { "greeter.exe": greeter.bytes } });
    assert.is(output, "world 0 cell 0 1 2 1");
  },
);

test.run();

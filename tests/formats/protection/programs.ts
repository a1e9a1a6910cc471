// Programs that end with the code 42. They suit both Linux and Windows unless their list says otherwise.

/** `one` is a `mov` and a `ret`, so its second byte is the low byte of its result. */
const ONE = "dword one() inline { $mov EAX, 0x101; $ret; }\n";
const PATCHED = "return one() & 0xFF;";
/** `mov eax, 42; ret` */
const BYTES = "0xB8, 42, 0, 0, 0, 0xC3";
const CODE = `byte code[] = { ${BYTES} };\n`;
const LIBRARY = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n";
const SYSCALL =
  "dword system(dword number, a, b, c) { EBX = a; ECX = b; EDX = c; ESI = 8; EAX = number; $int 0x80; }\n";

export const ORDINARY = {
  "variables between functions, and a string that is written to": `dword a = 40; dword f() { a++; } char *s = "x"; dword post[9];
    dword main() { f(); *s = 1; post[8] = *s; return a + post[8]; }`,
  "a table of bytes after a label": `dword two() { return 2; } table: $db 1, 40, 3
    dword main() { DSBYTE[#table] = 9; return DSBYTE[#table + 1] + two(); }`,
  "a pointer to a function beside pointers to data": `dword f() { return 40; } dword g() { return 1; }
    dword chosen = #g, cell, place = #cell;
    dword apply(dword action, to) { DSDWORD[to] = 2; return action(); }
    dword main() { chosen = #f; return apply(chosen, place) + cell; }`,
  "a table of names and functions": `struct command { char *name; dword run; };
    dword add(dword a, b) { return a + b; } dword take(dword a, b) { return a - b; }
    char *texts[2] = { "a", "b" }; command commands[2] = { "add", #add, "take", #take }; dword actions[2] = { #add, #take };
    dword main() { dword i, sum = 0;
      for (i = 0; i < 2; i++) { DSBYTE[texts[i & 1]] = DSBYTE[commands[i & 1].name]; sum += commands[i].run(10, 3); sum += actions[i](11, 1); }
      return sum; }`,
  "the library, with a list of callbacks on the heap": `${LIBRARY}struct node { dword next; char name[8]; dword run; };
    int values[4] = { 4, 2, 9, 1 }; char text[20];
    int compare(int *a, *b) { return *a - *b; } void last() { fflush(stdout); } dword twenty() { return 20; }
    dword main() { dword list = 0, sum = 0, i; node first, second;
      atexit(#last); qsort(#values, 4, 4, #compare);
      for (i = 0; i < 2; i++) { ESI = malloc(sizeof(node)); ESI.node.next = list; ESI.node.run = #twenty; list = ESI; strcpy(#ESI.node.name, "ab"); }
      while (list) { ESI = list; printf("%s %d\\n", #ESI.node.name, sum); ESI = list; sum += ESI.node.run(); ESI = list; list = ESI.node.next; }
      first.next = #text; first.run = #twenty; memcpy(#second, #first, sizeof(node)); sprintf(second.next, "%d", second.run());
      return strlen(#text) + sum; }`,
  "a jump through a table of labels, and a switch": `dword main() { dword i = 1, places[2];
      places[0] = #first; places[1] = #second; EAX = places[i]; $jmp EAX
      first: return 0;
      second: switch (i) { case 0: return 5; case 1: return 42; case 2: return 7; case 3: return 8; case 4: return 9; case 5: return 3; } }`,
  "a loop of pushes, and a function that runs on": `dword total;
    void digits() { ECX = 0; do { $push EAX; ECX++; EAX >>= 4; } while (EAX); loop (ECX) { $pop EAX; total += EAX & 15; } }
    void twice() inline { total++; } void once() { total++; }
    dword main() { EAX = 0xFFA; digits(); twice(); return total; }`,
  "an overrun into a neighbour": `dword row[2] = 0, next = 0, post;
    dword main() { dword i; for (i = 0; i < 3; i++) row[i] = 21; return next + row[0] + post; }`,
  "a table that is walked from its first variable": `dword first = 10, second = 12, third = 20, zero = 0;
    dword main() { dword sum = 0; for (ESI = #first; DSDWORD[ESI]; ESI += 4) { sum += DSDWORD[ESI]; DSDWORD[ESI] = 1; } return sum + second - 1; }`,
  "reading its own code": `${ONE}dword main() { dword p = #one; return DSBYTE[p] - 0xB8 + 42; }`,
  "setjmp and longjmp": `#include <setjmp.h>\njmp_buf place; void leave_now() { longjmp(#place, 42); }
    dword main() { dword value = setjmp(#place); if (value == 0) leave_now(); return value; }`,
};

/** Each crashes if it is given the protection. */
export const UNUSUAL = {
  "a store to a function by name": `${ONE}dword main() { DSBYTE[#one + 1] = 42; ${PATCHED} }`,
  "a store through a global that holds a function": `${ONE}dword p; void keep() { p = #one; }
    void patch(dword at) { DSBYTE[at + 1] = 42; } dword main() { keep(); patch(p); ${PATCHED} }`,
  "a store through a result": `${ONE}dword find() { return #one; } dword main() { find(); DSBYTE[EAX + 1] = 42; ${PATCHED} }`,
  "a store through a register that a call leaves alone": `${ONE}void idle() { EAX = 0; }
    dword main() { ESI = #one; idle(); $push ESI; $pop EDI; EDI++; AL = 42; $stosb; ${PATCHED} }`,
  "a store through a member of a copied struct": `${ONE}struct pair { dword a, b[9]; }; pair x = { 0, #one }, y;
    dword main() { y = x; EDX = y.b[0]; DSBYTE[EDX + 1] = 42; ${PATCHED} }`,
  "a store through a table that is walked from its first variable": `${ONE}dword first = 0, second = 0, third = #one;
    dword main() { ESI = #first; while (DSDWORD[ESI] == 0) ESI += 4; third = third; EDX = DSDWORD[ESI]; DSBYTE[EDX + 1] = 42; ${PATCHED} }`,
  "a store through an address that is copied byte by byte": `${ONE}dword from = #one, to;
    dword main() { dword i; for (i = 0; i < 4; i++) DSBYTE[#to + i] = DSBYTE[#from + i]; DSBYTE[to + 1] = 42; ${PATCHED} }`,
  "a store through an address that is put together again": `${ONE}dword main() { dword p = #one, low = p & 0xFFFF, high = p >> 16;
    p = high << 16 | low; DSBYTE[p + 1] = 42; ${PATCHED} }`,
  "a store at a distance from a variable": `${ONE}byte data[8] = 1;
    dword main() { dword far_off = #one; far_off -= #data; data[far_off + 1] = 42; ${PATCHED} }`,
  "memcpy to a function": `${LIBRARY}${ONE}${CODE}dword main() { memcpy(#one, #code, 6); return one(); }`,
  "a store through the heap": `${LIBRARY}${ONE}dword main() { dword p = malloc(8); DSDWORD[p + 4] = #one; p = realloc(p, 999);
    memset(DSDWORD[p + 4] + 1, 42, 1); ${PATCHED} }`,
  "a store to a label": "dword main() { DSBYTE[#here + 1] = 42; $jmp here; here: $mov EAX, 0x101; return EAX & 0xFF; }",
  "a variable inside a function":
    "dword main() { $jmp past; cell: $dd 0; past: DSDWORD[#cell] = 42; return DSDWORD[#cell]; }",
  "a store through the return address": `void patch() inline { $mov EAX, DSDWORD[ESP]; DSBYTE[EAX + 1] = 42; $ret; }
    dword main() { $call patch; $mov EAX, 0x101; return EAX & 0xFF; }`,
  "a store through the return address, found from an argument": `void patch(dword a) { dword p = #a; p -= 4; p = DSDWORD[p]; DSBYTE[p + 1] = 42; }
    dword main() { patch(0); $mov EAX, 0x101; return EAX & 0xFF; }`,
  "a store through a popped address":
    "dword main() { $call next; next: $pop EBX; $mov DSBYTE[EBX + 6], 42; $mov EAX, 0x101; return EAX & 0xFF; }",
  "a store to an address that is a number":
    "dword main() { dword p = 0x400002; if (DSBYTE[p] != 'L') p += 0x1000; DSBYTE[p] = DSBYTE[p]; return 42; }",
  "a call of an array": `${CODE}dword main() { dword p = #code; return p(); }`,
  "a call of bytes after a label": `entry: $db ${BYTES}\ndword main() { return entry(); }`,
  "a call of a string": 'dword main() { dword p = "j*X\\xC3"; return p(); }',
  "a call through a table that also holds data": `${ONE}${CODE}dword table[2] = { #one, #code };
    dword main() { dword i; for (i = 0; i < 2; i++) table[i](); }`,
  "a call through the variable after a table": `${ONE}${CODE}dword table[2] = { #one, #one }, extra = 0;
    dword main() { dword i; DSDWORD[#table + 8] = #code; for (i = 0; i < 3; i++) EDX = table[i]; $call EDX; }`,
  "a call through a pointer that is set through another": `${ONE}${CODE}dword action = #one;
    void set(dword *to; dword value) { *to = value; } dword main() { set(#action, #code); return action(); }`,
  "an overrun that puts data in a pointer to a function": `${ONE}${CODE}dword row[2] = 0, action = #one;
    dword main() { dword i; for (i = 0; i < 3; i++) row[i] = #code; return action(); }`,
  "an overrun that reads a pointer to a function": `${ONE}dword cell = 0, row[2] = { #cell, #cell }, action = #one;
    dword main() { dword i; action(); for (i = 0; i < 3; i++) { EDX = row[i]; DSBYTE[EDX + 1] = 42; } ${PATCHED} }`,
  "an overrun backwards": `${ONE}${CODE}dword action = #one, row[2] = 0;
    dword main() { int i; for (i = 1; i >= -1; i--) row[i] = #code; return action(); }`,
  "an overrun among locals": `${ONE}${CODE}dword main() { dword i, before, row[2], after; before = after = #one;
    for (i = 0; i < 3; i++) row[i] = #code; if (before != #one) return before(); return after(); }`,
  "an overrun of a copy": `${LIBRARY}${ONE}${CODE}dword from[3] = { 0, 0, #code }, row[2] = 0, action = #one, bytes = 12;
    dword main() { memcpy(#row, #from, bytes); return action(); }`,
  "an overrun into a function of known length": `byte row[4] = 0;\n${ONE}dword main() { DSBYTE[#row + 5] = 42; ${PATCHED} }`,
  "sprintf to a function": `${LIBRARY}${ONE}dword main() { sprintf(#one + 1, "*"); ${PATCHED} }`,
  "sscanf to a function": `${LIBRARY}${ONE}dword main() { sscanf("*", "%c", #one + 1); ${PATCHED} }`,
  "data that comes back from the library": `${LIBRARY}${CODE}dword main() { dword p = memchr(#code, 0xB8, 6); return p(); }`,
  "data as the handler at exit": `${LIBRARY}byte handler[] = { 0xC3 }; dword main() { atexit(#handler); exit(42); }`,
  "a return to data": `${CODE}dword go() inline { $push #code; $ret; } dword main() { return go(); }`,
  "a return address that is replaced": `${CODE}dword go(dword a) { DSDWORD[#a - 4] = #code; } dword main() { $push #back; go(0); back: }`,
  "a function that runs on into bytes": `dword go() inline { $nop; } $db ${BYTES}\ndword main() { return go(); }`,
  "code that is copied to a buffer": `${LIBRARY}dword f() inline { $mov EAX, 42; $ret; } byte buffer[16];
    dword main() { dword p = #buffer; memcpy(p, #f, 6); return p(); }`,
  "code that is copied to the stack": `${LIBRARY}${CODE}dword main() { byte room[8]; dword p = #room; memcpy(p, #code, 6); return p(); }`,
  "code that is copied to the heap": `${LIBRARY}${CODE}dword main() { dword p = malloc(8); memcpy(p, #code, 6); return p(); }`,
  "data as the library's callback": `${LIBRARY}byte order[] = { 0x31, 0xC0, 0xC2, 8, 0 }; dword values[2] = 0;
    dword main() { qsort(#values, 2, 4, #order); return 42; }`,
};

/** They would not crash, but compute something else. */
export const MEASURING = {
  "a distance across a function": `dword begin = 1; dword f() { return 42; } dword end = 2;
    dword main() { if (#end - #begin > 4) return f(); }`,
  "a walk from a function to a label": `dword f() { return 42; } end: dword after = 0;
    dword main() { ECX = 0; for (ESI = #f; ESI < #end; ESI++) ECX++; if (ECX < 100) return f(); }`,
  "a label that ends a table": `table: $db 1, 2, 3\nend: dword f() { return 39; }
    dword main() { ESI = #table; EDI = #end; EDI -= ESI; return f() + EDI; }`,
};

export const ORDINARY_ON_LINUX = {
  "a handler of a signal, through the program's own wrapper": `${SYSCALL}dword seen; void cdecl handler(dword number) { seen = number; }
    dword action[5];
    dword main() { action[0] = #handler;  system(174, 10, #action, 0); system(37, system(20, 0, 0, 0), 10, 0); return seen + 32; }`,
};

export const UNUSUAL_ON_LINUX = {
  "reading input into a function": `${ONE}${SYSCALL}dword ends[2]; byte value = 42;
    dword main() { system(42, #ends, 0, 0); system(4, ends[1], #value, 1); system(3, ends[0], #one + 1, 1); ${PATCHED} }`,
  "data as the handler of a signal": `${SYSCALL}byte handler[] = { 0x6A, 42, 0x5B, 0x6A, 1, 0x58, 0xCD, 0x80 }; dword action[5];
    dword main() { action[0] = #handler; system(174, 10, #action, 0); system(37, system(20, 0, 0, 0), 10, 0); }`,
  "code in memory that is mapped only for reading and writing": `${SYSCALL}dword request[6] = { 0, 4096, 3, 0x22, -1, 0 };
    dword main() { dword p = system(90, #request, 0, 0); DSDWORD[p] = 0xC3582A6A; return p(); }`,
};

const API = "#include <windows.h>\n";

export const ORDINARY_ON_WINDOWS = {
  "a thread, and a callback in a struct": `${API}dword result; dword work(dword to) { DSDWORD[to] = 42; return 0; }
    long on_message(dword window, message, w, l) { return DefWindowProc(window, message, w, l); }
    dword main() { WNDCLASS kind; kind = 0; kind.lpfnWndProc = #on_message; kind.hInstance = hThisInst; kind.lpszClassName = "x"; RegisterClass(#kind);
      WaitForSingleObject(CreateThread(0, 0, #work, #result, 0, 0), INFINITE); return result; }`,
};

export const UNUSUAL_ON_WINDOWS = {
  "an import that writes to a function": `${API}${ONE}${CODE}dword main() { RtlMoveMemory(#one, #code, 6); return one(); }`,
  "data as a callback": `${API}byte code[] = { 0xB8, 42, 0, 0, 0, 0xC2, 16, 0 }; dword main() { return CallWindowProc(#code, 0, 0, 0, 0); }`,
  "a function's address that comes back through a thread": `${API}${ONE}dword job[2] = { 0, #one };
    dword work(dword given) { EAX = given; EAX = DSDWORD[EAX + 4]; DSBYTE[EAX + 1] = 42; }
    dword main() { WaitForSingleObject(CreateThread(0, 0, #work, #job, 0, 0), INFINITE); ${PATCHED} }`,
  "a store through its own module": `${API}dword main() { EAX = GetModuleHandle(0); DSBYTE[EAX + 0x1000] = DSBYTE[EAX + 0x1000]; return 42; }`,
  "code in memory that is only for reading and writing": `${API}dword main() { dword p = VirtualAlloc(0, 99, MEM_COMMIT, PAGE_READWRITE);
    DSDWORD[p] = 0xC3582A6A; return p(); }`,
};

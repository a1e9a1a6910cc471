import type { NameKind } from "../core/options/claims.js";

/**
 * The names of release 0.1.0, which no plugin could take, and the target that every format counts on.
 * Never add to them: a plugin in use may have any other name, and the built-in one must then give way.
 */
const RESERVED: Readonly<Record<NameKind, string>> = {
  plugin: `com, texe, exe, sym, sys, rom, d32, windows, meos, elf, b32, omf, coff, clear-post, dos-version, resize,
    ignore-ctrl-c, environment, parse-command-line, argc, at-exit, exit, missing-block, call-before-main,
    startup-file, library, system-calls, optimizer, merge-constants, merge-strings, use-lea,
    load-through-stack, align-loops, align-procedures, superseded-options, instruction-list, word-list,
    listing, map, debug-information, processor-check, c-precedence, warn-register-used, warn-short-operator,
    warn-wide-product, warn-signed-return, warn-definition-skipped, warn-unused, warn-uninitialised,
    warn-flag-destroyed, warn-unreachable, warn-frameless-local, warn-truncation, warn-missing-argument,
    warn-precedence, warn-byte-index, warn-running-value, warn-mixed-chain, warn-register-lost,
    warn-early-call, warn-sizeof-element, warn-misspelt-case, warn-long-character, pass-control,
    print-after, explore, pass-guard, stats, probe`,
  option: `0, 1, 2, 3, 4, 5, 6, 7, 8, 9, oc, size, os, speed, j0, j1, j2, al, aligner, as, align-members, s, stack,
    de, wide-products, ia, bare-mnemonics, cri, include-once, a, align-variables, iv, initialise-all, ba,
    byte-index, x, omit-signature, ip, include-path, include, string-charset, w, warnings, fatal-warnings,
    nw, silence, we, error, warn, mer, max-errors, d, define, undefine, opath, output, executable, ext,
    extension, output-dir, mif, main, wf, warning-file, quiet, run, timeout, dependencies, dependency-file,
    plugin, without, config, no-config, watch, json, color, program, folder, help, h, ?, version, me, about,
    list-plugins, stm, startup-in-main, ust, reuse-startup, suv, reuse-from, sa, start-address, wib,
    image-base, ns, omit-stub, com, texe, exe, sym, sys, rom, stub, dos4gw, d32, ws, windows-stub, waf,
    file-alignment, wmb, one-section, wbss, bss, wfu, base-relocations, wsi, short-imports, wfa,
    fast-api-calls, wo, import-ordinals, ind, import-library, w32, w32c, dll, meos, elf, b32, obj, sobj,
    coff, cpa, clear-post, dos-required, r, resize, c, ignore-ctrl-c, env, environment, p,
    parse-command-line, argc, at, at-exit, sf, startup-file, optimize, on, merge-constants, ost,
    merge-strings, ul, use-lea, lrs, load-through-stack, ac, align-loops, ap, align-procedures, orv, oir,
    js, asp, lai, list-instructions, lai-forms, words, list-words, lst, listing, map, dbg, debug,
    c-precedence, list-passes, disable-pass, passes, print-after, print-only, explore, verify-each, stats`,
  borrowed: `O1, O2, I, Wall, w!, Werror, D, U, o, e, n, q, m, md, mm, mo, S, M`,
  directive: `use8086, use8088, use80186, use80286, use80386, use80486, usepentium, usemmx, codesize, speed, inline,
    jumptomain, code32, dosstring, aligner, stack, alignword, initallvar, includepath, warning, maxerrors,
    align, aligncode, randombyte, pragma pack, print, printhex, pragma line, compilerversion, pragma option,
    setdinproc, startuptomain, usestartup, startusevar, startaddress, imagebase, syscommand, sysattribute,
    sysname, movedatarom, dataseg, sizerom, winmonoblock, fixuptable, fastcallapi, pragma resource,
    dosrequired, resizemessage, resize, ctrl_c, parsecommandline, argc, atexit, pragma startup,
    pragma library`,
  macro: `TRUE, FALSE, __VER1__, __VER2__, __COMPILER__, __MSDOS__, __FLAT__, __DATE__, __TIME__, __DATESTR__,
    __YEAR__, __MONTH__, __DAY__, __WEEKDAY__, __HOUR__, __MINUTE__, __SECOND__, RC_INVOKED, _WIN32,
    __OBJ__, __SYSTEM_DOS__, __SYSTEM_DPMI__, __SYSTEM_WINDOWS__, __SYSTEM_KOLIBRI__, __SYSTEM_LINUX__,
    __SYSTEM_NONE__, __PRINTS_FLOATS__`,
  warning: `1, merged-constants, 2, register-used, 3, short-operator, 4, repeated-string, 5, wide-product, 6,
    signed-return, 7, definition-skipped, 8, unused, 9, uninitialised, 10, flag-destroyed, 11, unreachable,
    12, frameless-local, 13, truncation, 14, pack-pop, 15, missing-argument, 16, precedence, 17, byte-index,
    18, running-value, 19, mixed-chain, 20, register-lost, 21, early-call, 22, sizeof-element, 23,
    misspelt-case, 24, long-character, 30, processor, 39, late-option, 40, option-without-effect, 41,
    guessed-code-page, 45, option-in-raw-image`,
  pass: `allocate-registers, base-register, chain-jumps, common-tails, conditional-moves, copy-tails, count-to-zero,
    divide-by-multiplying, drop-unused, flat-segments, fold-operands, fold-operands-in-loops, gather-strings,
    hoist-invariants, identical-functions, inline-calls, load-through-stack, loop-tail-recursion, merge-strings,
    name-values, order-blocks, order-functions, propagate-values, propagate-values-in-loops, reduce-strength,
    remove-dead-code, remove-dead-code-in-loops, remove-dead-stores, remove-frames, reuse-registers, rotate-loops,
    share-sequences, shortest-forms, switch-tables, tail-calls, thread-constants, thread-jumps, use-lea`,
  target: `x86`,
};

export function isReserved(kind: NameKind, name: string): boolean {
  return RESERVED[kind].split(/,\s+/).includes(name);
}

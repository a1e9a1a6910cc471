// Adds BMI1, BMI2 and part of AVX, which have VEX prefixes, and names the processors that brought them:
//   cmmc --plugin examples/plugins/haswell.mjs program.c--

const twoSources = { operands: ["r32", "r32", "rm32"], vvvv: 1 };
const withControl = { operands: ["r32", "rm32", "r32"], vvvv: 2, writes: [0] };
const countsBits = { operands: ["r", "rm"], sizes: [16, 32], writes: [0] };
const logicFlags = { sets: "OSZC", undefines: "AP" };

const bmi = [
  { name: "andn", ...twoSources, code: "VEX.LZ.0F38.W0 F2 /r", writes: [0], ...logicFlags },
  { name: "bextr", ...withControl, code: "VEX.LZ.0F38.W0 F7 /r", sets: "OZC", undefines: "SAP" },
  {
    name: { blsr: "1", blsmsk: "2", blsi: "3" },
    operands: ["r32", "rm32"],
    vvvv: 0,
    code: "VEX.LZ.0F38.W0 F3 /n",
    writes: [0],
    ...logicFlags,
  },
  { name: { tzcnt: "BC", lzcnt: "BD" }, ...countsBits, code: "F3 0F n /r", sets: "ZC", undefines: "OSAP" },
  { name: "bzhi", ...withControl, code: "VEX.LZ.0F38.W0 F5 /r", ...logicFlags },
  { name: "mulx", ...twoSources, code: "VEX.LZ.F2.0F38.W0 F6 /r", reads: ["edx"], writes: [0, 1] },
  { name: "pdep", ...twoSources, code: "VEX.LZ.F2.0F38.W0 F5 /r", writes: [0] },
  { name: "pext", ...twoSources, code: "VEX.LZ.F3.0F38.W0 F5 /r", writes: [0] },
  { name: "rorx", operands: ["r32", "rm32", "imm8"], code: "VEX.LZ.F2.0F3A.W0 F0 /r ib", writes: [0] },
  { name: "sarx", ...withControl, code: "VEX.LZ.F3.0F38.W0 F7 /r" },
  { name: "shlx", ...withControl, code: "VEX.LZ.66.0F38.W0 F7 /r" },
  { name: "shrx", ...withControl, code: "VEX.LZ.F2.0F38.W0 F7 /r" },
];

/** A row of an instruction that overwrites its first operand. */
const row = (name, operands, code, vvvv) => ({ name, operands, code: `VEX.${code}`, vvvv, writes: [0] });

/** A family whose members all end in one suffix. */
const ending = (suffix, family) => Object.fromEntries(Object.entries(family).map(([stem, n]) => [stem + suffix, n]));

const ARITHMETIC = { vadd: "58", vmul: "59", vsub: "5C", vmin: "5D", vdiv: "5E", vmax: "5F" };
const LOGIC = { vand: "54", vandn: "55", vor: "56", vxor: "57", vunpckl: "14", vunpckh: "15" };
const INTEGER = { vpaddd: "FE", vpsubd: "FA", vpand: "DB", vpor: "EB", vpxor: "EF", vpcmpeqd: "76" };

/** On a whole register of floats (ps) or doubles (pd). */
function packed(bits, v, type, prefix) {
  const [vm, start] = [`${v}/m${bits}`, `${bits}.${prefix}.0F.WIG`];
  return [
    row(ending(type, { vmovu: "10", vmova: "28", vsqrt: "51" }), [v, vm], `${start} n /r`),
    row(ending(type, { vmovu: "11", vmova: "29" }), [vm, v], `${start} n /r`),
    row(ending(type, { ...ARITHMETIC, ...LOGIC }), [v, v, vm], `${start} n /r`, 1),
    row(ending(type, { vcmp: "C2", vshuf: "C6" }), [v, v, vm, "imm8"], `${start} n /r ib`, 1),
    row(`vmovmsk${type}`, ["r32", v], `${start} 50 /r`),
  ];
}

/** What comes in both lengths. */
function ofLength(bits, v) {
  const vm = `${v}/m${bits}`;
  return [
    ...packed(bits, v, "ps", "NP"),
    ...packed(bits, v, "pd", "66"),
    row("vmovdqu", [v, vm], `${bits}.F3.0F.WIG 6F /r`),
    row("vmovdqu", [vm, v], `${bits}.F3.0F.WIG 7F /r`),
    row("vbroadcastss", [v, "m32"], `${bits}.66.0F38.W0 18 /r`),
    row("vcvtdq2ps", [v, vm], `${bits}.0F.WIG 5B /r`),
    row("vcvttps2dq", [v, vm], `${bits}.F3.0F.WIG 5B /r`),
    row("vhaddps", [v, v, vm], `${bits}.F2.0F.WIG 7C /r`, 1),
    row({ vblendvps: "4A", vblendvpd: "4B" }, [v, v, vm, v], `${bits}.66.0F3A.W0 n /r /is4`, 1),
    { name: "vptest", operands: [v, vm], code: `VEX.${bits}.66.0F38.WIG 17 /r`, sets: "OSZAPC" },
  ];
}

const avx = [
  ...ofLength(128, "xmm"),
  ...ofLength(256, "ymm"),
  row(ending("ss", ARITHMETIC), ["xmm", "xmm", "xmm/m32"], "LIG.F3.0F.WIG n /r", 1),
  row(ending("sd", ARITHMETIC), ["xmm", "xmm", "xmm/m64"], "LIG.F2.0F.WIG n /r", 1),
  row("vmovss", ["xmm", "m32"], "LIG.F3.0F.WIG 10 /r"),
  row("vmovss", ["m32", "xmm"], "LIG.F3.0F.WIG 11 /r"),
  row("vmovd", ["xmm", "rm32"], "128.66.0F.W0 6E /r"),
  row("vmovd", ["rm32", "xmm"], "128.66.0F.W0 7E /r"),
  row(INTEGER, ["xmm", "xmm", "xmm/m128"], "128.66.0F.WIG n /r", 1),
  row({ vpsrld: "2", vpsrad: "4", vpslld: "6" }, ["xmm", "xmm", "imm8"], "128.66.0F.WIG 72 /n ib", 0),
  row("vextractf128", ["xmm/m128", "ymm", "imm8"], "256.66.0F3A.W0 19 /r ib"),
  row("vinsertf128", ["ymm", "ymm", "xmm/m128", "imm8"], "256.66.0F3A.W0 18 /r ib", 1),
  row("vperm2f128", ["ymm", "ymm", "ymm/m256", "imm8"], "256.66.0F3A.W0 06 /r ib", 1),
  { name: "vzeroupper", code: "VEX.128.0F.WIG 77" },
  { name: "vzeroall", code: "VEX.256.0F.WIG 77" },
];

export default {
  name: "haswell",
  apply({ instructions }) {
    // A processor's year serves as its number, so that the tables of different plugins fall into order.
    instructions.add(
      { version: 1, name: "AVX", cpu: 2011, processor: "Sandy Bridge", other: true, rows: avx },
      "haswell.mjs",
    );
    instructions.add({ version: 1, name: "BMI", cpu: 2013, processor: "Haswell", rows: bmi }, "haswell.mjs");
  },
};

import { type Comparison, type Figures, isSound, MEASURES } from "./comparison.js";

const TITLES = { bytes: "bytes", instructions: "executed", milliseconds: "ms" } as const;

const figure = (value: number | null, digits: number): string => value?.toFixed(digits) ?? "-";

function cellsOf(ratios: Figures, ...sides: Figures[]): string[] {
  return MEASURES.flatMap((measure) => [
    ...[sides[0], sides[1]].map((side) => (side ? figure(side[measure], measure === "milliseconds" ? 1 : 0) : "")),
    figure(ratios[measure], 3),
  ]);
}

export function tableOf({ a, b, programs, geometricMeans }: Comparison): string {
  const rows = [
    ["program", ...MEASURES.flatMap((measure) => [`${TITLES[measure]} A`, "B", "B/A"]), "behaviour"],
    ...programs.map((each) => [
      each.source,
      ...cellsOf(each.ratios, each.a, each.b),
      isSound(each) ? each.verdict : each.verdict.toUpperCase(),
    ]),
    ["geometric mean", ...cellsOf(geometricMeans), ""],
  ];
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const isText = (column: number): boolean => column === 0 || column === widths.length - 1;
  const lines = rows.map((row) =>
    row.map((cell, at) => (isText(at) ? cell.padEnd(widths[at]!) : cell.padStart(widths[at]!))).join("  "),
  );
  const reasons = programs.flatMap(({ source, reason }) => (reason ? `${source}: ${reason}` : []));
  const unsound = programs.filter((each) => !isSound(each)).length;
  if (unsound > 0) reasons.push(`The means leave out the ${unsound} of ${programs.length} that differ or failed.`);
  const sides = [`A: ${a || "no more options"}`, `B: ${b || "no more options"}`];
  return [...sides, ...lines, ...reasons].map((line) => `${line.trimEnd()}\n`).join("");
}

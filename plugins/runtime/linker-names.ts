// Runtime blocks and the library use three names that a format's segment plans define. Not every plugin's format does.
import type { Block, Chunk, Image, LinkSymbol, Plugin, Position, Program } from "../../core/index.js";
import { fail } from "../../core/index.js";
import { describeFormat, isInFile, marker, segmentPlans } from "../../core/kit/index.js";

const name = "linker-names";

const [POST_START, POST_END, STACK_TOP] = ["__post_start", "__post_end", "__stack_top"];

/** Puts the uninitialised variables last and together, between the bounds. */
function gatherPost(program: Program, bounds: readonly Chunk[]): void {
  const post = program.chunks.filter((chunk) => !isInFile(chunk) && !bounds.includes(chunk));
  const named = (wanted: string): Chunk[] => bounds.filter(({ symbol }) => symbol.name === wanted);
  program.chunks = [...program.chunks.filter(isInFile), ...named(POST_START), ...post, ...named(POST_END)];
}

/** Whether the bounds enclose all the uninitialised variables and nothing else. */
function isGathered({ chunks }: Image, bounds: readonly Chunk[]): boolean {
  const first = chunks.findIndex(({ chunk }) => !isInFile(chunk));
  const run = chunks.slice(first, chunks.findLastIndex(({ chunk }) => !isInFile(chunk)) + 1);
  return (
    run.every(({ chunk, segment }) => !isInFile(chunk) && segment === run[0]!.segment) &&
    bounds.every((bound) => bound === run.at(bound.symbol.name === POST_START ? 0 : -1)!.chunk)
  );
}

export const linkerNames: Plugin = {
  name,
  apply(compilation): void {
    const { hooks, settings } = compilation;
    const wanted = new Map<LinkSymbol, Position>();
    const bounds: Block[] = [];

    // The format may yet define them, if it makes its plans only when it is asked for its segments.
    hooks.missing.tap({ name, stage: 100 }, (missing, position) => {
      if ([POST_START, POST_END, STACK_TOP].includes(missing)) wanted.set(marker(compilation, missing), position);
      return undefined;
    });

    function addBounds(program: Program): void {
      const { format } = settings;
      const planned = segmentPlans(compilation, program).flatMap(({ start, end }) => [start, end]);
      for (const [symbol, position] of wanted) {
        if (planned.includes(symbol)) continue;
        if (symbol.name === STACK_TOP)
          fail(
            `${describeFormat(format)} plans no stack, so there is no '${STACK_TOP}', which /R and DOS's heap need`,
            position,
          );
        bounds.push({ kind: "raw", symbol, section: "post", nodes: [], bits: format.bits, dynamic: false });
      }
      program.chunks.push(...bounds);
      for (const { symbol } of bounds) program.roots.add(symbol);
    }

    hooks.lowered.tap({ name, stage: -200 }, (passes) => {
      if (wanted.size > 0) passes.observe({ start: addBounds });
    });
    hooks.layout.tap({ name, stage: 100 }, (program) => {
      if (bounds.length > 0) gatherPost(program, bounds);
    });
    hooks.emit.tap(name, (bytes, image) => {
      if (bounds.length === 0 || isGathered(image, bounds)) return bytes;
      const cause = `keeps the uninitialised variables apart, so it must define '${POST_START}' and '${POST_END}' itself`;
      return fail(`${describeFormat(settings.format)} ${cause}`);
    });
  },
};

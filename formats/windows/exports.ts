import { fail, type LinkSymbol } from "../../core/index.js";
import { concat, dwords, words } from "../../core/kit/index.js";
import { StringPool, type Table } from "./table.js";

const DIRECTORY_BYTES = 40;
const FIRST_ORDINAL = 1;
const MOST_EXPORTS = 0xffff;

/** The loader searches the names by halves, so they are sorted by their bytes. Ordinals follow that order. */
export function exportTable(
  fileName: string,
  symbols: readonly LinkSymbol[],
  rvaOf: (symbol: LinkSymbol) => number,
): Table | undefined {
  const count = symbols.length;
  if (count === 0) return undefined;
  if (count > MOST_EXPORTS) fail(`there are ${count - MOST_EXPORTS} more exports than the ${MOST_EXPORTS} that fit`);
  const sorted = symbols.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const twin = sorted.find(({ name }, index) => name === sorted[index + 1]?.name);
  if (twin) fail(`two exports are named '${twin.name}'`, twin.position);

  const build = (rva: number, addresses: readonly number[]): Uint8Array => {
    const [addressesAt, namesAt, ordinalsAt] = [0, 4, 8].map((size) => rva + DIRECTORY_BYTES + size * count);
    const pool = new StringPool(ordinalsAt! + 2 * count);
    return concat([
      dwords(0, 0, 0, pool.add(fileName), FIRST_ORDINAL, count, count, addressesAt!, namesAt!, ordinalsAt!),
      addresses.flatMap((address) => dwords(address)),
      sorted.flatMap(({ name }) => dwords(pool.add(name))),
      sorted.flatMap((_, index) => words(index)),
      pool.bytes,
    ]);
  };
  const size = build(
    0,
    sorted.map(() => 0),
  ).length;
  return { size, bytesAt: (rva) => build(rva, sorted.map(rvaOf)) };
}

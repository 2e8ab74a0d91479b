// A patch has tens of thousands of contributions, and a stamp needs those of a few cells. So they are indexed by cell,
// and a file that has the index in its tree is read one row of cells at a time.
import { ArgumentError, FormatError, LimitError } from '../core/errors.js';
import { type CellIndex, toCellIndex } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { countRows, joinSpans, type Rows, requireIntegers } from './rows.js';

export type ContributionRows = Rows<'instrument'>;

/** Consecutive rows that belong to one cell, as the tree lists them. */
type CellRun = readonly [i: number, j: number, count: number];

type PageReader = (rows: readonly [start: number, stop: number]) => Promise<ContributionRows>;

/** Rows that come into memory together. */
interface Page {
  rows?: ContributionRows;
  /** Absent if the rows never were in a file. */
  readonly read?: () => Promise<ContributionRows>;
  reading?: Promise<void>;
}

/** Consecutive rows of a page that belong to one cell. */
interface Run extends CellIndex {
  /** Its place among all the runs. */
  readonly rank: number;
  readonly page: Page;
  readonly start: number;
  readonly stop: number;
}

/** Each is an object on JavaScript's heap, which `limits` do not guard. */
const MAX_RUNS = 1_000_000;

const keyOf = ({ i, j }: CellIndex): string => `${i},${j}`;

/** The contributions of some cells. Selecting cells copies no rows. */
export class Contributions {
  readonly #runs: readonly Run[];
  #rows: ContributionRows | undefined;
  #byCell: Map<string, Run[]> | undefined;

  private constructor(runs: readonly Run[], rows?: ContributionRows) {
    this.#runs = runs;
    this.#rows = rows;
  }

  static of(rows: ContributionRows): Contributions {
    return new Contributions(placeRuns(findRuns(rows), { rows }, 0), rows);
  }

  /** Contributions that stay in a file until `load`. There must be at least one run. */
  static paged(index: readonly CellRun[], readPage: PageReader): Contributions {
    const runs: Run[] = [];
    let next = 0;
    for (const group of groupByCellRow(index)) {
      const start = next;
      const stop = group.reduce((sum, [, , count]) => sum + count, start);
      // The last page asks for one row more, which shows if the index stops short of the table's end.
      const reach = group.at(-1) === index.at(-1) ? stop + 1 : stop;
      const read = async (): Promise<ContributionRows> => checkPage(await readPage([start, reach]), group);
      for (const run of placeRuns(group, { read }, runs.length)) runs.push(run);
      next = stop;
    }
    return new Contributions(runs);
  }

  get count(): number {
    return this.#runs.reduce((sum, { start, stop }) => sum + stop - start, 0);
  }

  get rows(): ContributionRows {
    if (!this.#rows) {
      const spans = this.#runs.map(({ page: { rows }, start, stop }) => {
        if (!rows) throw new ArgumentError('the provenance is not in memory; await load() first');
        return { rows, start, stop };
      });
      this.#rows = joinSpans(spans[0]!.rows, spans);
    }
    return this.#rows;
  }

  /** What `paged` needs, or null if some cell's rows are not side by side. */
  get index(): CellRun[] | null {
    if (this.#cells.size < this.#runs.length) return null;
    return this.#runs.map(({ i, j, start, stop }) => [i, j, stop - start]);
  }

  /** The contributions to these cells, in their present order, or null if there are none. */
  select(cells: CellGridBounds | Iterable<CellIndex>): Contributions | null {
    let runs: Run[];
    if (cells instanceof CellGridBounds && cells.cellCount > this.#runs.length) {
      runs = this.#runs.filter((run) => cells.hasCell(run));
    } else {
      const listed = cells instanceof CellGridBounds ? cells.cellIndices() : cells;
      const keys = new Set(Array.from(listed, (cell) => keyOf(toCellIndex(cell))));
      runs = [...keys].flatMap((key) => this.#cells.get(key) ?? []).sort((a, b) => a.rank - b.rank);
    }
    return runs.length > 0 ? new Contributions(runs) : null;
  }

  /** Reads the pages that are still in the file. Returns undefined if there are none. */
  load(): Promise<void> | undefined {
    const unread = new Set(this.#runs.map(({ page }) => page).filter(({ rows }) => !rows));
    return unread.size > 0 ? readPages(unread) : undefined;
  }

  get #cells(): Map<string, Run[]> {
    if (!this.#byCell) {
      this.#byCell = new Map();
      for (const run of this.#runs) {
        const known = this.#byCell.get(keyOf(run));
        if (known) known.push(run);
        else this.#byCell.set(keyOf(run), [run]);
      }
    }
    return this.#byCell;
  }
}

async function readPages(pages: Iterable<Page>): Promise<void> {
  for (const page of pages) {
    if (page.rows) continue;
    // Concurrent stamps share one read, and a read that failed can be tried again.
    page.reading ??= page.read!()
      .then((rows) => {
        page.rows = rows;
      })
      .finally(() => {
        page.reading = undefined;
      });
    await page.reading;
  }
}

function findRuns(rows: ContributionRows): CellRun[] {
  const [is, js] = [requireIntegers(rows, 'cell_i', 'contributions'), requireIntegers(rows, 'cell_j', 'contributions')];
  for (const name of ['visit', 'detector']) requireIntegers(rows, name, 'contributions');
  const runs: [i: number, j: number, count: number][] = [];
  for (let row = 0, length = countRows(rows); row < length; row++) {
    if (row > 0 && is[row] === is[row - 1] && js[row] === js[row - 1]) runs.at(-1)![2]++;
    else runs.push([Number(is[row]), Number(js[row]), 1]);
    if (runs.length > MAX_RUNS)
      throw new LimitError(`contributions may change cell ${MAX_RUNS} times; sort them by cell`);
  }
  return runs;
}

function placeRuns(runs: readonly CellRun[], page: Page, firstRank: number): Run[] {
  let stop = 0;
  return runs.map(([i, j, count], at) => {
    stop += count;
    return { i, j, rank: firstRank + at, page, start: stop - count, stop };
  });
}

function groupByCellRow(index: readonly CellRun[]): CellRun[][] {
  const groups: CellRun[][] = [];
  index.forEach((run, at) => {
    if (index[at - 1]?.[0] === run[0]) groups.at(-1)!.push(run);
    else groups.push([run]);
  });
  return groups;
}

function checkPage(rows: ContributionRows, expected: readonly CellRun[]): ContributionRows {
  if (findRuns(rows).join(';') === expected.join(';')) return rows;
  throw new FormatError('CORRUPT', 'the table of contributions does not match its index in the tree');
}

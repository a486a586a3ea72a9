import type Database from 'better-sqlite3';
import { toUnits, unscale, type Numeric } from './decimals.js';

/** The running mean and sum of squared deviations of Welford's method, which subtracts no large squares. */
interface Spread {
  count: number;
  mean: number;
  squares: number;
}

interface Total {
  count: number;
  units: bigint;
  places: number;
}

/** Adds a value, or with a `weight` of -1 takes it out again as a window moves on. */
function spread(state: Spread, value: Numeric | null, weight: 1 | -1): void {
  if (value === null) return;
  state.count += weight;
  const deviation = Number(value) - state.mean;
  state.mean = state.count === 0 ? 0 : state.mean + (weight * deviation) / state.count;
  state.squares =
    state.count <= 1 ? 0 : Math.max(0, state.squares + weight * deviation * (Number(value) - state.mean));
}

function total(state: Total, value: Numeric | null, weight: 1 | -1): void {
  if (value === null) return;
  state.count += weight;
  state.units += BigInt(weight) * toUnits(value, state.places);
}

function define<State>(
  db: Database.Database,
  name: string,
  start: () => State,
  add: (state: State, value: Numeric | null, weight: 1 | -1) => void,
  result: (state: State) => unknown,
): void {
  const step = (state: State, value: unknown): void => add(state, value as Numeric | null, 1);
  const inverse = (state: State, value: unknown): void => add(state, value as Numeric | null, -1);
  db.aggregate(name, { start, step, inverse, result, deterministic: true, safeIntegers: true } as never);
}

/** The places to which the general decimal sum counts: a float below 1e-25 has none worth adding. */
const SUM_PLACES = 40;

export function registerAggregates(db: Database.Database): void {
  const start = (): Spread => ({ count: 0, mean: 0, squares: 0 });
  for (const [suffix, lost] of [
    ['pop', 0],
    ['samp', 1],
  ] as const) {
    const variance = ({ count, squares }: Spread): number | null =>
      count > lost ? squares / (count - lost) : null;
    define(db, `var_${suffix}`, start, spread, variance);
    define(db, `stddev_${suffix}`, start, spread, (state) =>
      state.count > lost ? Math.sqrt(variance(state)!) : null,
    );
  }
  const startTotal = (): Total => ({ count: 0, units: 0n, places: SUM_PLACES });
  define(db, 'plectrum_sum', startTotal, total, ({ count, units, places }) =>
    count > 0 ? unscale(units, places) : null,
  );
}

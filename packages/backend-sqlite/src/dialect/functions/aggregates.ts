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

/** An aggregate of one argument, which is also a window function. Integers arrive as bigints. */
export interface SqlAggregate {
  start(): unknown;
  /** Adds a value, and gives the state. */
  step(state: unknown, value: unknown): unknown;
  /** Takes a value out again, and gives the state. */
  inverse(state: unknown, value: unknown): unknown;
  result(state: unknown): unknown;
}

function aggregate<State>(
  start: () => State,
  add: (state: State, value: Numeric | null, weight: 1 | -1) => void,
  result: (state: State) => unknown,
): SqlAggregate {
  const weighing = (weight: 1 | -1) => (state: State, value: Numeric | null) => {
    add(state, value, weight);
    return state;
  };
  return { start, step: weighing(1), inverse: weighing(-1), result };
}

/** `finish` gets the variance, for which a sample has `lost` one degree of freedom. */
function ofVariance(lost: 0 | 1, finish: (variance: number) => number): SqlAggregate {
  const start = (): Spread => ({ count: 0, mean: 0, squares: 0 });
  return aggregate(start, spread, ({ count, squares }) =>
    count > lost ? finish(squares / (count - lost)) : null,
  );
}

/** The places to which the general decimal sum counts: a float below 1e-25 has none worth adding. */
const SUM_PLACES = 40;

const exactSum = aggregate(
  (): Total => ({ count: 0, units: 0n, places: SUM_PLACES }),
  total,
  ({ count, units, places }) => (count > 0 ? unscale(units, places) : null),
);

/** The aggregates that a driver must register on each connection, by their names in SQL. */
export const SQL_AGGREGATES: ReadonlyMap<string, SqlAggregate> = new Map([
  ['var_pop', ofVariance(0, (variance) => variance)],
  ['var_samp', ofVariance(1, (variance) => variance)],
  ['stddev_pop', ofVariance(0, Math.sqrt)],
  ['stddev_samp', ofVariance(1, Math.sqrt)],
  ['plectrum_sum', exactSum],
]);

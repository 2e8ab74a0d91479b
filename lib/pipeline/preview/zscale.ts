const SAMPLE_COUNT = 1000;
const CONTRAST = 0.25;
const REJECTION_SIGMAS = 2.5;
const MAX_ITERATIONS = 5;
const MIN_SAMPLES = 5;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/**
 * Up to `count` of the finite values, one from each of as many equal stretches, in ascending order. Its place within
 * the stretch varies, since even steps through an image of `count` rows would all fall in one column.
 */
export function sortedSample(values: Float64Array, count: number): Float64Array {
  let finite = 0;
  for (let index = 0; index < values.length; index++) if (Number.isFinite(values[index])) finite++;
  const sample = new Float64Array(Math.min(count, finite));
  for (let taken = 0, index = -1, seen = 0; taken < sample.length; taken++) {
    const rank = Math.floor(((taken + ((taken * GOLDEN_RATIO) % 1)) * finite) / sample.length);
    while (seen <= rank) if (Number.isFinite(values[++index])) seen++;
    sample[taken] = values[index]!;
  }
  return sample.sort();
}

/**
 * IRAF's display limits, which show the noise and faint sources: a line is fitted to the sorted values without their
 * outliers, steepened, and followed from the median to both ends. Null if no value is finite.
 */
export function zscale(values: Float64Array): [low: number, high: number] | null {
  const sample = sortedSample(values, SAMPLE_COUNT);
  const { length } = sample;
  if (length === 0) return null;
  const [min, max] = [sample[0]!, sample[length - 1]!];
  const slope = robustSlope(sample);
  if (slope === null) return [min, max];
  const middle = (length - 1) >> 1;
  const median = sample[middle]! / 2 + sample[length >> 1]! / 2;
  const steep = slope / CONTRAST;
  return [Math.max(min, median - (middle - 1) * steep), Math.min(max, median + (length - middle) * steep)];
}

/** The rise for each step of rank. Null if half of the values are outliers. */
function robustSlope(sample: Float64Array): number | null {
  const needed = Math.max(MIN_SAMPLES, sample.length >> 1);
  // An outlier takes its neighbours with it.
  const reach = Math.max(1, Math.floor(sample.length / 100));
  let ranks = [...sample.keys()];
  let slope = 0;
  for (
    let iteration = 0, before = Infinity;
    iteration < MAX_ITERATIONS && ranks.length < before && ranks.length >= needed;
    iteration++
  ) {
    const mean = (of: (rank: number) => number): number =>
      ranks.reduce((sum, rank) => sum + of(rank), 0) / ranks.length;
    const [meanRank, meanValue] = [mean((rank) => rank), mean((rank) => sample[rank]!)];
    slope = mean((rank) => (rank - meanRank) * (sample[rank]! - meanValue)) / mean((rank) => (rank - meanRank) ** 2);
    const residual = (rank: number): number => sample[rank]! - meanValue - slope * (rank - meanRank);
    const threshold = REJECTION_SIGMAS * Math.sqrt(mean((rank) => residual(rank) ** 2));
    const kept = new Set(ranks);
    const rejected = new Uint8Array(sample.length);
    for (const rank of sample.keys()) {
      if (kept.has(rank) && Math.abs(residual(rank)) <= threshold) continue;
      rejected.fill(1, Math.max(0, rank - ((reach - 1) >> 1)), rank + (reach >> 1) + 1);
    }
    before = ranks.length;
    ranks = ranks.filter((rank) => !rejected[rank]);
  }
  return ranks.length >= needed && Number.isFinite(slope) ? slope : null;
}

import { cheapestAssignment } from "./assignment.js";

/** A class of Lipschitz quasiconcave functions. */
export interface FunctionClass {
  readonly dimension: number;
  /** The Lipschitz constant for the sup norm, so slopes have ‖s‖₁ at most this. */
  readonly lipschitz: number;
  /** The signs that a slope's entries may have: [1] if the functions increase, [−1] if they decrease, or both. */
  readonly signs: readonly number[];
  /** The coordinates form this many equal, consecutive groups, whose order does not matter. */
  readonly groups: number;
}

/** The point's groups in the order that makes slope·point least. */
export function leastArrangement(
  point: readonly number[],
  slope: ArrayLike<number>,
  groups: number,
): readonly number[] {
  if (groups === 1) return point;
  const size = point.length / groups;
  const arranged = [...point];
  if (size === 1) {
    // The rearrangement inequality: the smallest entry goes with the largest slope.
    const sorted = point.toSorted((a, b) => a - b);
    const places = point.map((_, i) => i).sort((a, b) => slope[b] - slope[a]);
    places.forEach((place, rank) => (arranged[place] = sorted[rank]));
    return arranged;
  }
  const cost = new Array<number>(groups * groups).fill(0);
  for (let group = 0; group < groups; group++) {
    for (let i = 0; i < point.length; i++) {
      cost[group * groups + Math.floor(i / size)] += slope[i] * point[group * size + (i % size)];
    }
  }
  cheapestAssignment(cost, groups).forEach((group, place) => {
    for (let i = 0; i < size; i++) arranged[place * size + i] = point[group * size + i];
  });
  return arranged;
}

/** How much a plane with this slope rises from x to the lowest arrangement of `point`. */
export function leastRise(
  x: ArrayLike<number>,
  point: readonly number[],
  slope: ArrayLike<number>,
  groups: number,
): number {
  const arranged = leastArrangement(point, slope, groups);
  let rise = 0;
  for (let i = 0; i < arranged.length; i++) rise += slope[i] * (arranged[i] - x[i]);
  return rise;
}

/** The least box that holds the points in all their arrangements. */
export function boundingBox(
  points: readonly (readonly number[])[],
  { dimension, groups }: FunctionClass,
): { lower: number[]; upper: number[] } {
  const size = dimension / groups;
  const [lower, upper] = [new Array<number>(size).fill(Infinity), new Array<number>(size).fill(-Infinity)];
  for (const point of points) {
    for (let i = 0; i < dimension; i++) {
      lower[i % size] = Math.min(lower[i % size], point[i]);
      upper[i % size] = Math.max(upper[i % size], point[i]);
    }
  }
  const repeated = (ends: number[]): number[] => Array.from({ length: dimension }, (_, i) => ends[i % size]);
  return { lower: repeated(lower), upper: repeated(upper) };
}

export type { Line } from "./arc.js";
export { CompositeCurve } from "./composite-curve.js";
export { DeclaredCurve } from "./declared-curve.js";
export { Envelope } from "./envelope.js";
export { LatticeCurve } from "./lattice-curve.js";
export { nonconvexity } from "./nonconvexity.js";
export { ridgeCurve, type RidgeCurve } from "./ridge-curve.js";
export { RidgeFinder, type Direction } from "./ridge.js";

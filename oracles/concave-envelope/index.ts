export { CompositeCurve } from "./composite-curve.js";
export { Envelope, type Line } from "./envelope.js";
export { nonconvexity } from "./nonconvexity.js";
export { helperCurves, ridgeCurve, type RidgeCurve } from "./ridge-curve.js";
export { RidgeFinder, type Direction } from "./ridge.js";

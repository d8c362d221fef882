export { makeRow, type Row } from "../../src/lp/linear-program.js";
export { closeBox } from "./bounding-box.js";
export type { ConcaveFunction, ConvexSet } from "./convex-set.js";
export { OutcomeSet, type Halfspace } from "./outcome-set.js";
export { SupportFunction } from "./support-function.js";

export type { ConvexMaximum, ConvexMaxOracle, ConvexMaxProblem } from "../../oracles/convex-max/error-oracles.js";
export { defineConvexMaxOracle, minOfConvex, type MinOfConvexOptions } from "./min-of-convex.js";

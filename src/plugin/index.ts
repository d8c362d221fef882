/** `kerf/plugin`: the contract that built-in and users' plugins share. */
export type * from "./figure.js";
export type * from "./node.js";
export { definePlugin, type Hooks, type Plugin, type Work } from "./plugin.js";
export { columnForm, oppositeSide, type Recognizer, type Reformulation, type Side } from "./reformulation.js";
export type * from "./relaxation.js";
export { Graph } from "../model/graph.js";
export type * from "../model/operator.js";
export type * from "../model/problem.js";
export { Tape } from "../model/tape.js";

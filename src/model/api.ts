export type { BlackBox } from "./black-box.js";
export { defineFunction, defineOperator, type CustomFunction } from "./custom.js";
export { expr } from "./template.js";

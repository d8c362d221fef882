export { middle } from "./arc.js";
export { Envelope, type Line } from "./envelope.js";
export { nonconvexity } from "./nonconvexity.js";

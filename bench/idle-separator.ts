import { definePlugin } from "kerf/plugin";

/** A user's plugin that does nothing, and so should cost nothing. */
export const idleSeparator = definePlugin({
  name: "idle",
  module: import.meta.url,
  locks: () => ({}),
  create: () => ({ separate: () => undefined }),
});

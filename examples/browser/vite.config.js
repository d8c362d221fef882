export default {
  // Kerf loads HiGHS by a dynamic import, which a classic worker bundle cannot hold.
  worker: { format: "es" },
  // Pre-bundling, which only the development server does, would lose the path to the HiGHS binary.
  optimizeDeps: { exclude: ["kerf"] },
};

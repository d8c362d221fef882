export default {
  // Kerf loads HiGHS by a dynamic import, which a classic worker bundle cannot hold.
  worker: { format: "es" },
};

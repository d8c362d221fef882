const SAMPLES = 512;
const NEWTON_STEPS = 3;
/** The most by which one step of Newton's method changes the temperature's logarithm. */
const LONGEST_STEP = 2;

/** Finds the temperature at which a given share of the latest uphill moves would be accepted, in any units. */
export class Thermostat {
  private readonly rises = new Float64Array(SAMPLES);
  private count = 0;
  private temperature = 1;

  /** Records by how much a move would raise the objective. */
  observe(rise: number): void {
    if (this.count === 0) this.temperature = rise;
    this.rises[this.count++ % SAMPLES] = rise;
  }

  temperatureFor(share: number): number {
    const rises = this.rises.subarray(0, this.count);
    for (let step = 0; step < NEWTON_STEPS && rises.length > 0; step++) {
      let [accepted, slope] = [0, 0];
      for (const rise of rises) {
        const chance = Math.exp(-rise / this.temperature);
        accepted += chance;
        slope += (chance * rise) / this.temperature;
      }
      const change = (Math.log((share * rises.length) / accepted) * accepted) / slope;
      this.temperature *= Math.exp(Math.max(change < LONGEST_STEP ? change : LONGEST_STEP, -LONGEST_STEP));
    }
    return this.temperature;
  }
}

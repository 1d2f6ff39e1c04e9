/** How much one command carries. It halves after a failure, so that a slow link still makes progress. */
export class StepSize {
  #size: number;

  constructor(private readonly largest: number) {
    this.#size = largest;
  }

  get size(): number {
    return this.#size;
  }

  /** Runs a step that carries `size`. One that leaves most of `timeoutMs` over lets the next be larger. */
  async take<T>(size: number, timeoutMs: number, step: () => Promise<T>): Promise<T> {
    const began = performance.now();
    try {
      const result = await step();
      if (performance.now() - began < timeoutMs / 4)
        this.#size = Math.min(this.largest, this.#size * 2);
      return result;
    } catch (error) {
      this.#size = Math.ceil(Math.min(size, this.#size) / 2);
      throw error;
    }
  }
}

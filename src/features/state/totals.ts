/** The amounts in a window of time. One is reused for every row, so nothing is allocated. */
export class Totals {
  count = 0;
  sum = 0;
  squares = 0;

  constructor(readonly length: number) {}

  reset(): void {
    this.count = this.sum = this.squares = 0;
  }

  copy({ count, sum, squares }: Readonly<Totals>): void {
    this.count = count;
    this.sum = sum;
    this.squares = squares;
  }

  add(amount: number): void {
    this.count += 1;
    this.sum += amount;
    this.squares += amount * amount;
  }

  remove(amount: number): void {
    this.count -= 1;
    this.sum -= amount;
    this.squares -= amount * amount;
  }

  /** NaN when there is nothing to average. */
  get mean(): number {
    return this.sum / this.count;
  }

  /** The population standard deviation. */
  get spread(): number {
    const mean = this.mean;
    return Math.sqrt(Math.max(0, this.squares / this.count - mean * mean));
  }
}

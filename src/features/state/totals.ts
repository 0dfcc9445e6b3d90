/** The running totals of some amounts. One is reused for every row, so nothing is allocated. */
export class Totals {
  count = 0;
  sum = 0;
  squares = 0;

  reset(): void {
    this.count = this.sum = this.squares = 0;
  }

  add(amount: number): void {
    this.count += 1;
    this.sum += amount;
    this.squares += amount * amount;
  }

  include({ count, sum, squares }: Totals): void {
    this.count += count;
    this.sum += sum;
    this.squares += squares;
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

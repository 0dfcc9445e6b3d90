/** A decimal's one spelling, which keeps every digit: 12.50 is "12.5", and 4.000 is "4". */
export function decimalText(unscaled: bigint | number, scale: number): string {
  // No database has such a scale, and writing out its zeros could take any amount of memory.
  if (Math.abs(scale) > 1000) return `${String(unscaled)}e${-scale}`;
  if (scale <= 0) return String(BigInt(unscaled) * 10n ** BigInt(-scale));
  const digits = String(unscaled)
    .replace('-', '')
    .padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  return unscaled < 0 ? `-${text}` : text;
}

/** From big-endian two's complement, as Avro, Parquet and Kafka Connect store it. */
export function decimalOfBytes(bytes: Uint8Array, scale: number): string {
  if (bytes.length === 0) return '';
  const hex = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex');
  return decimalText(BigInt.asIntN(8 * bytes.length, BigInt(`0x${hex}`)), scale);
}

const BASE64 = /^(?:[A-Za-z\d+/]{4}){0,21}(?:[A-Za-z\d+/]{4}|[A-Za-z\d+/]{3}=|[A-Za-z\d+/]{2}==)$/;

export function isBase64(text: string): boolean {
  return BASE64.test(text);
}

/** Text that is not base64 is left as it is. */
export function decimalOfBase64(text: string, scale: number): string {
  return isBase64(text) ? decimalOfBytes(Buffer.from(text, 'base64'), scale) : text;
}

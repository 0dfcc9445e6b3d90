const NONE = '-';

export function whole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function fixed(value: number | null | undefined, digits = 3): string {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value?.toLocaleString('en-US', { ...options, signDisplay: 'negative' }) ?? NONE;
}

/** For a value of any size: two decimals, or more where those would hide it. */
export function decimal(value: number | null): string {
  const size = Math.abs(value ?? 0);
  if (value === null || size === 0 || (size >= 0.1 && size < 1e12)) return fixed(value, 2);
  return value.toPrecision(size < 1 ? 2 : 4);
}

export function percent(share: number | null): string {
  if (share === null) return NONE;
  return share.toLocaleString('en-US', { style: 'percent', maximumSignificantDigits: 3 });
}

export function clockTime(second: number): string {
  const parts = [second / 3600, (second / 60) % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
}

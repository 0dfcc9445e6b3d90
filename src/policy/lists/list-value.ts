import ipaddr from 'ipaddr.js';

/** An IPv4 address is a 32-bit number, and an IPv6 address a bigint. */
export type Address = number | bigint;

/** What a list's value stands for. */
export type ListValue =
  | { readonly kind: 'exact' | 'prefix'; readonly text: string }
  | { readonly kind: 'range'; readonly address: Address; readonly bits: number };

const OCTET = String.raw`(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = new RegExp(`^${OCTET}\\.${OCTET}\\.${OCTET}\\.${OCTET}$`);
const ADDRESS_LIKE = String.raw`(?:\d+(?:\.\d+){1,3}|[\da-f]*:[\da-f]*:[\da-f:.]*)`;
const RANGE_LIKE = new RegExp(`^(${ADDRESS_LIKE})/(\\d+)$`, 'i');
const FROM_TO = /^\d+(\.\d+){3}\s*-\s*\d+(\.\d+){3}$/;
const MAPPED_IPV4_BITS = 96;

/** An IPv4 address in its IPv6 form, as dual-stack servers log it, is read as IPv4. */
export function parseAddress(text: string): Address | null {
  const octets = IPV4.exec(text);
  if (octets) return ((+octets[1]! * 256 + +octets[2]!) * 256 + +octets[3]!) * 256 + +octets[4]!;
  if (!text.includes(':') || !ipaddr.IPv6.isValid(text)) return null;
  const address = ipaddr.IPv6.parse(text);
  const whole = address.parts.reduce((sum, part) => (sum << 16n) | BigInt(part), 0n);
  return address.isIPv4MappedAddress() ? Number(whole & 0xffffffffn) : whole;
}

/**
 * `10.0.0.0/8` is a range, `411111*` a prefix, and `SQ \*` the text `SQ *`. Returns what is wrong
 * with a value that could never match as it was meant to.
 */
export function parseListValue(text: string): ListValue | string {
  if (text === '') return 'a value cannot be empty';
  if (text === '*') return 'a prefix needs at least one character before its *';
  if (text.endsWith('\\*')) return { kind: 'exact', text: `${text.slice(0, -2)}*` };
  if (text.endsWith('*')) return { kind: 'prefix', text: text.slice(0, -1) };
  if (text.includes('-') && FROM_TO.test(text)) {
    return `write ${text} in CIDR notation, such as 10.0.0.0/24`;
  }
  const range = text.includes('/') ? RANGE_LIKE.exec(text) : null;
  if (!range) return { kind: 'exact', text };

  const address = parseAddress(range[1]!);
  const isMapped = typeof address === 'number' && text.includes(':');
  const bits = Number(range[2]) - (isMapped ? MAPPED_IPV4_BITS : 0);
  if (address === null || bits < 0 || bits > (typeof address === 'number' ? 32 : 128)) {
    return `${text} is not an IP range such as 10.0.0.0/8 or 2001:db8::/32`;
  }
  return { kind: 'range', address, bits };
}

/** The one way to write a value, so that two spellings of a range are one entry. */
export function formatListValue(value: ListValue): string {
  if (value.kind !== 'range') {
    return value.kind === 'prefix' ? `${value.text}*` : value.text.replace(/\*$/, '\\*');
  }
  const bytes = typeof value.address === 'number' ? 4 : 16;
  const hostBits = BigInt(8 * bytes - value.bits);
  const network = (BigInt(value.address) >> hostBits) << hostBits;
  const octets = Array.from({ length: bytes }, (_, at) =>
    Number((network >> BigInt(8 * (bytes - 1 - at))) & 0xffn),
  );
  return `${ipaddr.fromByteArray(octets).toString()}/${value.bits}`;
}

import type { FieldMapping } from '../../domain/fields.js';
import { BadCell, type CellReader } from './cell-reader.js';
import { decimalOfBase64, isBase64 } from './decimals.js';
import { currencyIn } from './numbers.js';

/** Signs that only one currency uses. */
const CODES: Partial<Record<string, string>> = {
  '€': 'EUR',
  '£': 'GBP',
  '₹': 'INR',
  '₩': 'KRW',
  US$: 'USD',
  R$: 'BRL',
  zł: 'PLN',
  Kč: 'CZK',
};
const KNOWN_CODES = new Set(Intl.supportedValuesOf('currency'));

export const BASE64_CURE =
  "is not a number. If it is a decimal in base64, as Debezium writes it, set fields.base64Scale to its column's decimal places, such as 2.";

/** A currency as `fields.rates` is searched for it. */
export function currencyCode(written: string): string {
  return CODES[written.trim()] ?? written.trim().toUpperCase();
}

function minorUnitsOf(currency: string): number {
  if (!KNOWN_CODES.has(currency)) {
    throw new BadCell('has no ISO 4217 currency to tell its minor units. Check fields.currency.');
  }
  // Intl gives the decimals that people write, which for these are fewer than ISO 4217's.
  if (/^(AFN|ALL|COP|HUF|IDR|IRR|KPW|LAK|LBP|MGA|MMK|PKR|RSD|SOS|SYP|YER)$/.test(currency))
    return 100;
  if (currency === 'IQD') return 1000;
  const format = new Intl.NumberFormat('en', { style: 'currency', currency });
  return 10 ** format.resolvedOptions().maximumFractionDigits!;
}

export function convertsAmounts(fields: FieldMapping): boolean {
  const { amountScale, amountSign, creditWhen, base64Scale, rates } = fields;
  return (amountScale ?? amountSign ?? creditWhen ?? base64Scale ?? rates) !== undefined;
}

/** `currency` is the text of `fields.currency`, and `isCredit` what `fields.creditWhen` says. */
export type AmountReader = (value: string | number, currency: string, isCredit: boolean) => number;

/** Reads an amount into the user's main currency, with spending positive. NaN for a missing one. */
export function amountReader(fields: FieldMapping, readNumber: CellReader<number>): AmountReader {
  const { amountScale = 1, amountSign, base64Scale } = fields;
  const rates =
    fields.rates &&
    new Map(Object.entries(fields.rates).map(([name, rate]) => [currencyCode(name), rate]));
  const minorUnits = new Map<string, number>();

  function inMajorUnits(amount: number, currency: string): number {
    // Dividing by 100 gives the number that "12.35" is read as, and multiplying by 0.01 may not.
    if (amountScale !== 'minor-units') return amount / Number((1 / amountScale).toPrecision(15));
    if (!minorUnits.has(currency)) minorUnits.set(currency, minorUnitsOf(currency));
    return amount / minorUnits.get(currency)!;
  }

  const readText = (text: string): number =>
    base64Scale !== undefined && isBase64(text)
      ? Number(decimalOfBase64(text, base64Scale))
      : readNumber(text);

  return (value, stated, isCredit) => {
    const written = typeof value === 'string' ? readText(value) : value;
    if (Number.isNaN(written)) return NaN;
    const needsCurrency = rates !== undefined || amountScale === 'minor-units';
    const currency = needsCurrency ? currencyCode(stated || currencyIn(String(value))) : '';
    const rate = rates ? rates.get(currency) : 1;
    if (rate === undefined) {
      if (currency === '') throw new BadCell('has no currency. Name its field in fields.currency.');
      const name = currency.length <= 4 ? currency : 'a currency';
      throw new BadCell(`is in ${name}, which has no rate. Add it to fields.rates.`);
    }
    const amount = inMajorUnits(written, currency) * rate;
    if (isCredit) return 0 - Math.abs(amount);
    return amountSign === 'negative' ? 0 - amount : amount;
  };
}

import type { FieldMapping } from '../../domain/fields.js';
import { BadCell, NO_VALUE, type CellReader } from './cell-reader.js';
import { Convention } from './convention.js';

type Mark = NonNullable<FieldMapping['decimalMark']>;

const currencyCodes = Intl.supportedValuesOf('currency').join('|');
const currency = `(?:[A-Z]{0,2}\\p{Sc}|${currencyCodes}|kr\\.?|zł|Kč|Fr\\.)`;
const CURRENCY = new RegExp(`^([-+(]?)\\s*${currency}\\s*|\\s*${currency}(?=[-)]?$)`, 'u');
const CURRENCY_ALONE = new RegExp(currency, 'u');
const MAX_LENGTH = 400;
const NEGATIVE = /^-(.+)$|^\((.+)\)$|^(.+)-$/;

const spellings: Record<Mark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}(?:,\d\d)*(?:[,\s'’]\d{3})+)(?:\.(\d*))?(e[-+]?\d+)?$/i,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,(\d+))?(e[-+]?\d+)?$/i,
};

/** NaN where the digits cannot be a number with that decimal mark. */
function valueWith(mark: Mark, digits: string): number {
  const [, whole, fraction = '', exponent = ''] = spellings[mark].exec(digits) ?? [];
  return whole === undefined ? NaN : Number(`${whole.replace(/\D/g, '')}.${fraction}${exponent}`);
}

/** The sign or code beside a number, or nothing. */
export function currencyIn(text: string): string {
  return CURRENCY_ALONE.exec(text)?.[0] ?? '';
}

/** Also reads true as 1 and false as 0. */
export function withBooleans(read: CellReader<number>): CellReader<number> {
  return (text) =>
    text.charCodeAt(0) > 57 && /^(true|false)$/i.test(text)
      ? Number(text.length === 4)
      : read(text);
}

export function decimalConvention(setting: Mark | undefined): Convention<Mark> {
  const choices = { point: 'a decimal point', comma: 'a decimal comma' };
  return new Convention(choices, setting, 'fields.decimalMark');
}

/** Reads numbers as people write them, and gives NaN for a missing one. */
export function numberReader(
  marks: Convention<Mark>,
  suggestsDecimalComma: boolean,
): CellReader<number> {
  function choose(digits: string): number {
    const values = { point: valueWith('point', digits), comma: valueWith('comma', digits) };
    if (Object.is(values.point, values.comma)) return values.point;
    if (Number.isNaN(values.comma)) return values[marks.prove('point')];
    if (Number.isNaN(values.point)) return values[marks.prove('comma')];
    // A bare 1.234 is what every program writes, so it raises no doubt unless the file does.
    return values[marks.assume(suggestsDecimalComma || digits.includes(','))];
  }

  function readWritten(text: string): number {
    if (text.length > MAX_LENGTH) throw new BadCell('is too long to be a number.');
    const bare = text.trim().replace('−', '-').replace(CURRENCY, '$1').replace(/^\+/, '');
    if (NO_VALUE.test(text.trim())) return NaN;
    const [, minus, bracketed, trailing] = NEGATIVE.exec(bare) ?? [];
    const negated = minus ?? bracketed ?? trailing;
    const size = choose(negated?.trim() ?? bare);
    if (Number.isFinite(size)) return negated === undefined ? size : -size;
    throw new BadCell('is not a number. Write it like 1234.56.');
  }

  return (text) => {
    const value = Number(text);
    // Number also takes blanks, which it makes 0, and 0x1F.
    const isPlain = Number.isFinite(value) && text.charCodeAt(0) > 32 && !(text.charCodeAt(1) > 57);
    return isPlain && (marks.proven === 'point' || !text.includes('.')) ? value : readWritten(text);
  };
}

/** Reads a value that has no column around it. */
export function loneNumberReader(setting: Mark | undefined): CellReader<number> {
  const read = numberReader(decimalConvention(setting).alone(), false);
  return (text) =>
    setting !== 'comma' && /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : read(text);
}

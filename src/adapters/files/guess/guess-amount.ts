import { currencyCode } from '../../parsing/amounts.js';
import { isBase64 } from '../../parsing/decimals.js';
import { currencyIn } from '../../parsing/numbers.js';
import { isNamedAfterLabel } from './exclusions.js';
import type { Column } from './profile.js';
import { isAnyOf, named, type Proposal } from './proposal.js';

const AMOUNTS = [
  'amount|amt|\\w+am(oun)?t|betrag|montant|importe|importo|valor|monto|bedrag',
  'total|gross',
  'value|price|sum|cost|spend|debits?|withdrawals?',
];
/** With these, a sum is seldom what was paid. */
const SIDE_AMOUNTS =
  'fees?|tax(es)?|vat|tip|shipping|insurance|discount|commission|cashback|balance|limit|avg|average|mean|prev\\w*|date|' +
  'line|lineitem|unit|refund\\w*|net|outstanding|received|count|quantity|items|credit';
const CONVERTED = 'converted|base|home|billing|settle\\w*|reporting|normali[sz]ed|usd|eur|gbp';
const CURRENCY = 'currency|ccy|curr|currencycode|waehrung|wahrung|devise|moneda';
const CREDIT = /^(credit|cr|crdt|c|refund(ed)?|return|reversal|deposit)$/i;
const DEBIT = /^(debit|dr|dbit|d|db|purchase|sale|payment|charge|withdrawal)$/i;

function isEncoded(column: Column): boolean {
  return !column.isNumber && column.present.length > 0 && column.present.every(isBase64);
}

/** The columns that could be the amount, the likeliest first. */
export function amountCandidates(proposal: Proposal): Column[] {
  const isSum = (column: Column): boolean =>
    (column.isNumber || (column.says(AMOUNTS[0]!) && isEncoded(column))) &&
    !isNamedAfterLabel(column);
  const plainness = (column: Column): number => 100 * Number(column.isFilled) - column.name.length;
  const main = proposal.candidates(
    AMOUNTS,
    (column) => isSum(column) && !column.says(SIDE_AMOUNTS),
    plainness,
  );
  return main.length > 0 ? main : proposal.candidates(AMOUNTS, isSum, plainness);
}

/** Prefers a converted amount. Without one, it asks for rates. */
function inOneCurrency(proposal: Proposal, amount: Column): Column {
  const stated = proposal.columns.find((column) => column.says(CURRENCY) && column.distinct > 1);
  const written = stated?.values() ?? amount.present.map(currencyIn).filter(Boolean);
  const currencies = [...new Set(written.map(currencyCode))];
  if (currencies.length < 2 || amount.says(CONVERTED)) return amount;
  const [converted] = proposal.candidates(
    [CONVERTED],
    (column) =>
      column.isNumber &&
      column.isFilled &&
      column.says(AMOUNTS.join('|')) &&
      !column.says('fees?|tax|rate|refund\\w*'),
  );
  if (converted) {
    proposal.doubt(
      'amount',
      `${named(amount)} is in several currencies, so ${named(converted)} is used.`,
    );
    proposal.leaveOut(amount, 'its currencies are mixed');
    return converted;
  }
  if (stated) proposal.settings.currency = stated.name;
  const example = currencies
    .slice(0, 8)
    .map((code, at) => `${JSON.stringify(code)}: ${at === 0 ? 1 : '?'}`);
  proposal.doubt(
    'amount',
    `Currencies are mixed. Add what each is worth: rates: { ${example.join(', ')} }`,
  );
  return amount;
}

function guessSign(proposal: Proposal, amount: Column): void {
  const negatives = amount.numbers().filter((value) => value < 0).length;
  if (negatives > 0.6 * amount.present.length) {
    proposal.settings.amountSign = 'negative';
    return proposal.doubt(
      'amountSign',
      'Most amounts are negative, so those are taken for spending.',
    );
  }
  // A card's type is debit or credit too, and says nothing of the sign.
  const direction = [...proposal.free].find(
    (column) =>
      column.distinct <= 8 &&
      !column.says('card|funding|method|account|product|status|state') &&
      column.values().some((value) => CREDIT.test(value)) &&
      column.values().some((value) => DEBIT.test(value)) &&
      (column.distinct === 2 || column.values().every((value) => value.length > 1)),
  );
  if (negatives > 0 || !direction) return;
  proposal.settings.creditWhen = isAnyOf(
    direction,
    direction.values().filter((value) => CREDIT.test(value)),
  );
  proposal.doubt(
    'creditWhen',
    `No amount is negative, so ${named(direction)} is taken to tell credits from spending.`,
  );
}

function guessScale(proposal: Proposal, amount: Column): void {
  if (isEncoded(amount)) {
    return proposal.doubt(
      'amount',
      'These are decimals in base64. Add their decimal places, such as base64Scale: 2',
    );
  }
  if (amount.hasFractions) return;
  const currency = proposal.columns.find(
    (column) => column.says(CURRENCY) && column.looksLike(/^[a-z]{3}$/i),
  );
  const median = amount.numbers().toSorted((a, b) => a - b)[amount.cells.length >> 1] ?? 0;
  if (amount.says('cents?|minor|pence')) {
    Object.assign(
      proposal.settings,
      currency ? { amountScale: 'minor-units', currency: currency.name } : { amountScale: 0.01 },
    );
  } else if (median >= 500 && !amount.looksLike(/[.,]/)) {
    proposal.doubt(
      'amount',
      'Every amount is a whole number. If they are cents, add amountScale: 0.01',
    );
  }
}

export function guessAmount(proposal: Proposal): Column | undefined {
  const [first, ...others] = amountCandidates(proposal);
  if (!first) return undefined;
  const amount = inOneCurrency(proposal, first);
  proposal.free.delete(amount);
  const rivals = others.filter(
    (other) => other !== amount && other.cells.some((cell, row) => cell !== amount.cells[row]),
  );
  if (amount === first && rivals.length > 0 && amount.words.join() !== 'amount') {
    proposal.doubt('amount', `It could also be ${named(...rivals.slice(0, 3))}.`);
  }
  guessSign(proposal, amount);
  guessScale(proposal, amount);
  return amount;
}

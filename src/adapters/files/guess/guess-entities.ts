import { currencyIn } from '../../parsing/numbers.js';
import { isPersonal } from './exclusions.js';
import type { Column } from './profile.js';
import { named, type Proposal } from './proposal.js';

const CARDS = 'card|pan|cc|ccnum|card(id|no|number|token|hash|\\d)';
const USERS =
  'account|acct|iban|wallet|customer|cust|client|user|payer|sender|buyer|shopper|cardholder|member|orig(in|inator)?|debtor|' +
  '(customer|user|account|client|member)id|uid';
const PAYEES =
  'merch(ant)?|terminal|shop|store|seller|vendor|payee|receiver|recipient|beneficiary|counterparty|creditor|dest(ination)?|mid|merchantid';
const DEVICES = 'device|fingerprint|deviceid';
const ID_WORDS =
  'id|uuid|guid|ref(erence)?|num(ber)?|no|nr|key|token|hash|fingerprint|transactionid';
const PAYMENTS =
  'trans(action)?|txn?|trx|payment|order|charge|psp|(transaction|payment|order|txn)id';
/** With these, a column describes an entity and does not name it. */
const ATTRIBUTES =
  'type|brand|scheme|network|country|city|state|zip|categor\\w+|mcc|lat\\w*|lon\\w*|lng|age|present|limit|\\w*balance\\w*|count|' +
  'score|tier|level|days|bin|iin|issuer|merchantreference|agent|browser|os|model|version|info|domain|bank|segment|' +
  'sales|amount|amt|total|fees?|risk|since|tenure|transactions|orders|region';
const EMAIL = /^[^@\s]+@[^@\s]+\.\w+$/;
const IP_ADDRESS = /^\d{1,3}(\.\d{1,3}){3}$|^(?=.*(::|[a-f]))[\da-f]{0,4}(:[\da-f]{0,4}){2,7}$/i;

function couldBeName(column: Column): boolean {
  const isMoney = column.isNumber && (column.hasFractions || currencyIn(column.present[0]!) !== '');
  return !isMoney && !(column.isDate && !column.isNumber) && !isPersonal(column);
}

function isMany(column: Column): boolean {
  return column.distinct >= Math.max(2, Math.min(12, column.cells.length / 10));
}

/** Entities are many, and each turns up more than once. */
function namesEntities(column: Column): boolean {
  return isMany(column) && !column.isUnique && !column.says(ATTRIBUTES) && couldBeName(column);
}

/** In a small file, or with few shops, the values cannot show it. A plain name then settles it. */
function isCalled(pattern: string, mayBeUnique = false): (column: Column) => boolean {
  const whole = new RegExp(`^(?:${pattern})(?:${ID_WORDS}|name|account|\\d)?$`);
  return (column) =>
    whole.test(column.words.join('')) &&
    column.distinct > 0 &&
    (mayBeUnique || !column.isUnique || column.cells.length < 50) &&
    !column.looksLike(/^(\d|true|false|yes|no|visa|mastercard|amex|debit|credit)$/i) &&
    couldBeName(column);
}

function isOfEntity(column: Column): boolean {
  return column.says([CARDS, USERS, PAYEES, DEVICES, 'entity'].join('|'));
}

/** Whether the name alone says that this is a payment's id. */
export function namesPayments(column: Column): boolean {
  const isBare = column.words.join() === 'id';
  const isNamed =
    column.says(PAYMENTS) && (column.says(ID_WORDS) || column.words.at(-1)!.endsWith('id'));
  return (
    (isBare || isNamed) &&
    !isOfEntity(column) &&
    column.distinct > column.cells.length / 10 &&
    couldBeName(column)
  );
}

export function guessId(proposal: Proposal): Column | undefined {
  const namesRows = (column: Column): boolean =>
    column.distinct === column.cells.length &&
    !/trace|span|schema/i.test(column.name) &&
    !isOfEntity(column) &&
    couldBeName(column);
  const rank = (column: Column): number =>
    Number(namesPayments(column)) - Number(column.name.startsWith('$'));
  const unique = proposal.take([ID_WORDS, PAYMENTS], namesRows, rank);
  if (unique) return unique;
  // Readers take a column called "id" as the id where no other is named, unique or not.
  const repeating = proposal.take(
    [`${ID_WORDS}|${PAYMENTS}`],
    (column) => namesPayments(column) && column.isFilled,
  );
  if (repeating) {
    const cure = 'Choose the rows that are payments with a filter, or write id: $none';
    proposal.doubt(
      'id',
      `${named(repeating)} repeats, and only the first row with each id counts. ${cure}`,
    );
  }
  return repeating;
}

/** The two ends of a transfer: `Source` and `Target`, `From` and `To`, or `Account` twice. */
function transferEnds(proposal: Proposal): [Column, Column] | [] {
  const [payer] = proposal.candidates(['source|src|from'], namesEntities);
  const [payee] = proposal.candidates(['target|dst|to'], namesEntities);
  if (payer && payee) return [payer, payee];
  const [first, second] = proposal.candidates(
    [USERS],
    (each) => namesEntities(each) || isCalled(USERS)(each),
  );
  const stem = ({ name }: Column): string => name.replace(/(\.\d|_\d|_duplicated_0)$/, '');
  return first && second && stem(first) === stem(second) ? [first, second] : [];
}

/** The first is the key: the card, or else whatever is nearest to it. */
export function guessEntities(proposal: Proposal): Record<string, Column> {
  // A card keeps its fingerprint, but may get a new id each time that it is entered.
  const rank = (column: Column): number =>
    Number(column.says(ID_WORDS)) + Number(column.says('fingerprint'));
  const take = (pattern: string, unless?: string): Column | undefined =>
    proposal.take([pattern], (each) => namesEntities(each) && !(unless && each.says(unless)), rank);
  const called = (pattern: string): Column | undefined =>
    proposal.take([pattern], isCalled(pattern));
  const contact = (pattern: string, look: RegExp): Column | undefined =>
    proposal.take(
      ['.*'],
      (each) =>
        isMany(each) &&
        !each.says(`${PAYEES}|server|host|to`) &&
        (each.looksLike(look) ||
          (each.says(pattern) && each.distinct > 12 && !each.says(ATTRIBUTES))),
    );

  const ends = transferEnds(proposal);
  for (const end of ends) proposal.free.delete(end);
  if (ends.length > 0)
    proposal.doubt(
      'entities',
      `${named(ends[0]!)} is taken for the payer, and ${named(ends[1]!)} for the payee.`,
    );
  const email = contact('e?mail', EMAIL);
  const ip = contact('ip|ipaddr(ess)?', IP_ADDRESS);
  // A "merchant account" is no payer, and a "card fingerprint" is no device.
  const payers = [
    take(CARDS, `${PAYEES}|device`),
    ends[0],
    take(USERS, `${PAYEES}|device|${CARDS}`),
  ];
  const merchant =
    take(PAYEES) ?? ends[1] ?? called(PAYEES) ?? take('description|descriptor|narrative');
  const device = take(DEVICES, CARDS);
  const [payer = called(CARDS) ?? called(USERS), user] = payers.filter(
    (column) => column !== undefined,
  );
  const likely = payer ?? take('entity|person|subscriber|player|holder');
  // A short stretch of a busy stream may show no card twice.
  const unrepeated =
    (likely ?? email ?? device ?? ip) ? undefined : proposal.take([CARDS], isCalled(CARDS, true));
  const card = likely ?? unrepeated;

  const found = card
    ? { card, merchant, user, device, email, ip }
    : { email, device, ip, merchant };
  const entities = Object.entries(found).filter(
    (entry): entry is [string, Column] => entry[1] !== undefined,
  );
  const [key] = entities;
  if (!key)
    proposal.doubt(
      'entities',
      'No column looks like a card or a customer, so no payment has a history.',
    );
  else if (unrepeated)
    proposal.doubt(
      'entities',
      `${named(unrepeated)} is taken for the card, though none turns up twice.`,
    );
  else if (!payer)
    proposal.doubt(
      'entities',
      `No column is named as a card or a customer, so ${named(key[1])} keys the topic.`,
    );
  if (merchant && merchant !== ends[1] && !merchant.says(PAYEES)) {
    proposal.doubt('entities', `${named(merchant)} is taken for the merchant.`);
  }
  if (ends[1] && merchant !== ends[1]) entities.push(['payee', ends[1]]);
  return Object.fromEntries(entities);
}

export function isIdLike(column: Column): boolean {
  return (
    column.looksLike(/^-?\d{10,}$/) ||
    (column.says('id|uuid|guid|ref(erence)?') && column.distinct > 20) ||
    (column.isUnique && column.says(ID_WORDS))
  );
}

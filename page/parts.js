/* global document, fetch, sessionStorage, AbortSignal */

const numbers = (options) => new Intl.NumberFormat('en', options).format;
export const whole = numbers({ maximumFractionDigits: 0 });
export const compact = numbers({ notation: 'compact', maximumSignificantDigits: 3 });
export const twoPlaces = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const threePlaces = numbers({ minimumFractionDigits: 3, maximumFractionDigits: 3 });
export const percent = numbers({ style: 'percent', maximumSignificantDigits: 2 });

/** The model's, which reasons give their times in. */
let timeZone = 'UTC';
export const useTimeZone = (name) => (timeZone = name);
const dates = (options) => (time) =>
  new Date(time).toLocaleString('en', { hourCycle: 'h23', timeZone, ...options });
export const day = dates({ dateStyle: 'medium' });
export const moment = dates({ dateStyle: 'medium', timeStyle: 'long' });
export const clock = dates({ timeStyle: 'long' });

export const byId = (id) => document.getElementById(id);

/** Control characters, and those that reorder text, such as U+202E. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}]/gu;

/** Strings become text nodes, so nothing from a transaction is ever read as markup. */
export function make(name, className, ...children) {
  const element = Object.assign(document.createElement(name), { className });
  const printable = (child) =>
    typeof child === 'string' ? child.replace(UNPRINTABLE, '?') : child;
  element.append(...children.filter(Boolean).map(printable));
  return element;
}

export const tag = (text, tone = text) => make('span', `tag ${tone}`, text);
export const quiet = (text) => make('p', 'quiet', text);
/** Messages mark commands and settings with backticks. */
export const withCode = (text) =>
  text.split('`').map((part, at) => (at % 2 === 1 ? make('code', '', part) : part));
export const named = (name, value) => make('span', '', make('small', '', `${name} `), value);
export const reasonsOf = ({ reasons }) => reasons.map(({ text }) => make('p', 'reason', text));

/** A button that opens a payment. */
export function paymentLink(id) {
  return Object.assign(make('button', 'link', id), { value: id });
}

export function get(path, timeout) {
  const token = sessionStorage.getItem('token');
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  return fetch(path, { headers, signal: AbortSignal.timeout(timeout) });
}

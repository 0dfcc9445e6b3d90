const SHOWN_CHARACTERS = 4;

/** 13 to 19 digits, whole or in groups. One that starts with 1 is far more often a Unix time. */
const CARD_NUMBER = /(?<![\w.-])[2-9](?:\d{12,18}|\d{3}(?:[ -]\d{3,6}){2,4})(?![\w-])/g;

/** Control characters, and those that reorder text, such as U+202E. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** At most the last four characters, and never more than half. */
export function maskCard(id: string): string {
  return `••••${id.slice(id.length - Math.min(SHOWN_CHARACTERS, id.length >> 1))}`;
}

/** For text that may quote any value, such as an error. */
export function maskCardNumbers(text: string): string {
  return text.replace(CARD_NUMBER, (found) => {
    const digits = found.replace(/\D/g, '');
    return digits.length >= 13 && digits.length <= 19 ? maskCard(digits) : found;
  });
}

/** Text from outside must not drive a terminal, or reverse what follows it. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '?');
}

import { HOUR, MINUTE } from '../../domain/duration.js';
import { instantFinder, timeZone } from '../../domain/time-zone.js';
import { BadCell } from './cell-reader.js';

/** Hours ahead of UTC. Letters with several are ambiguous. */
const LETTERS: Partial<Record<string, number[]>> = {
  ...{ Z: [0], UT: [0], UTC: [0], GMT: [0], WET: [0], WEST: [1], CET: [1], CEST: [2], MEZ: [1] },
  ...{ MESZ: [2], EET: [2], EEST: [3], MSK: [3], WAT: [1], CAT: [2], SAST: [2], EAT: [3] },
  ...{ PKT: [5], ICT: [7], WIB: [7], SGT: [8], HKT: [8], PHT: [8], MYT: [8], JST: [9], KST: [9] },
  ...{ AWST: [8], ACST: [9.5], ACDT: [10.5], AEST: [10], AEDT: [11], NZST: [12], NZDT: [13] },
  ...{ EST: [-5], EDT: [-4], CDT: [-5], MST: [-7], MDT: [-6], PST: [-8], PDT: [-7] },
  ...{
    AKST: [-9],
    AKDT: [-8],
    HST: [-10],
    ADT: [-3],
    NST: [-3.5],
    NDT: [-2.5],
    BRT: [-3],
    ART: [-3],
  },
  ...{ CST: [-6, 8, -5], IST: [5.5, 1, 2], BST: [1, 6], AST: [-4, 3], GST: [4, -2] },
};
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?$/i;

/** The text is a time, and only its zone is in doubt. */
export class AmbiguousZone extends BadCell {}

type Finder = (shown: number) => number;

/** Turns what a clock shows into an instant, by a written zone or else by the usual one. */
export function zoneReader(usualZone: string): (shown: number, zone: string) => number {
  const inUsualZone = instantFinder(usualZone);
  const finders = new Map<string, Finder>();

  function byLetters(letters: string, hours: number[]): Finder {
    if (hours.length === 1) return (shown) => shown - hours[0]! * HOUR;
    return (shown) => {
      // In the hour that repeats, the zone has either offset.
      const near = [-3, 3].map((by) => shown + by * HOUR - inUsualZone(shown + by * HOUR));
      const offset = hours.find((each) => near.includes(each * HOUR));
      if (offset !== undefined) return shown - offset * HOUR;
      const meanings = hours.map((each) => `UTC${each > 0 ? '+' : ''}${each}`).join(' or ');
      throw new AmbiguousZone(
        `is in ${letters}, which may be ${meanings}. Set fields.timeZone to the zone that is meant.`,
      );
    };
  }

  function finderOf(zone: string): Finder {
    const [, sign, hours, minutes = 0] = OFFSET.exec(zone) ?? [];
    const offset = (Number(hours) * HOUR + Number(minutes) * MINUTE) * (sign === '-' ? -1 : 1);
    if (sign) return (shown) => shown - offset;
    const meanings = LETTERS[zone.toUpperCase()];
    if (meanings) return byLetters(zone.toUpperCase(), meanings);
    if (zone.includes('/') && timeZone.safeParse(zone).success) return instantFinder(zone);
    throw new BadCell(
      'has a zone that is unknown. Write an offset, or a name such as Europe/Paris.',
    );
  }

  return (shown, zone) => {
    if (Number.isNaN(shown)) return NaN;
    if (zone === '') return inUsualZone(shown);
    let finder = finders.get(zone);
    if (!finder) {
      if (finders.size > 1000) finders.clear();
      finders.set(zone, (finder = finderOf(zone)));
    }
    return finder(shown);
  };
}

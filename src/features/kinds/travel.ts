import { z } from 'zod';
import type { TransactionBatch } from '../../domain/batch.js';
import { HOUR, millis, MINUTE, positiveDuration } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { notePlace, placeOf, type GeoPoint } from '../state/timeline-writing.js';

const EARTH_RADIUS_KM = 6371;
const RADIANS = Math.PI / 180;

export const travelDeclaration = z.strictObject({
  kind: z.literal('travel'),
  /** The names of two of the record's numbers, in degrees. */
  latitude: z.string(),
  longitude: z.string(),
  span: positiveDuration.default('30d'),
});

/** By the haversine formula. */
function kilometres(from: GeoPoint, to: GeoPoint): number {
  const haversine = (degrees: number): number => Math.sin((degrees * RADIANS) / 2) ** 2;
  const narrowing = Math.cos(from.latitude * RADIANS) * Math.cos(to.latitude * RADIANS);
  const chord =
    haversine(to.latitude - from.latitude) + narrowing * haversine(to.longitude - from.longitude);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, chord)));
}

/** Kilometres, and kilometres an hour, from the key entity's last payment that had a place. */
export function travelFeature(
  { latitude, longitude, span }: z.output<typeof travelDeclaration>,
  context: FeatureContext,
): Feature {
  const entity = requireKeyEntity('travel', context);
  const unmapped = [latitude, longitude].find((name) => !(name in context.fields.numbers));
  if (unmapped) {
    const message = `The "travel" feature reads "${unmapped}", which is not among fields.numbers.`;
    throw new FraudlineError('BAD_CONFIG', message);
  }
  const lookback = millis(span);
  const placeOfRow = ({ numbers, times }: TransactionBatch, row: number): GeoPoint | null => {
    const place = {
      time: times[row]!,
      latitude: numbers[latitude]![row]!,
      longitude: numbers[longitude]![row]!,
    };
    return Math.abs(place.latitude) <= 90 && Math.abs(place.longitude) <= 360 ? place : null;
  };

  return {
    columns: numberColumns([`${entity}.distance`, `${entity}.speed`]),
    reads: { entity, lookback },
    writerFor(batch, state) {
      const { arena, timelines } = state.entities[entity]!.own;
      return ({ row, time }, out, at) => {
        const last = placeOf(arena, timelines[row]!);
        const here = placeOfRow(batch, row);
        if (!last || !here || last.time > time || last.time <= time - lookback) return;
        const distance = kilometres(last, here);
        out[at] = distance;
        out[at + 1] = distance / (Math.max(MINUTE, time - last.time) / HOUR);
      };
    },
    keeps: {
      what: [latitude, longitude],
      recorderFor(batch, entities) {
        const { arena, timelines } = entities[entity]!.own;
        return ({ row, time }) => {
          const timeline = timelines[row];
          if (!timeline || time < (placeOf(arena, timeline)?.time ?? 0)) return;
          const here = placeOfRow(batch, row);
          if (here) notePlace(arena, timeline, here);
        };
      },
    },
  };
}

/** A batch's rows are in the order of time, and its outputs go partition by partition. */
import type { TextColumn, TransactionBatch } from '../../domain/batch.js';
import type { Decisions } from '../../domain/decision.js';
import { listing } from '../../domain/listing.js';
import type { NewRecord, Output } from '../../ports/consumer-group.js';

/** It has gaps for the partitions with no rows. */
export function rowsByPartition(partitions: Int32Array): number[][] {
  const rowsOf: number[][] = [];
  for (let row = 0; row < partitions.length; row++) (rowsOf[partitions[row]!] ??= []).push(row);
  return rowsOf;
}

/** Gives the rows the sequences that follow `last`. Returns the last of those. */
export function numberRows(rows: number[], last: number, sequences: Float64Array): number {
  for (let at = 0; at < rows.length; at++) sequences[rows[at]!] = last + 1 + at;
  return last + rows.length;
}

/** Some of an output's records. `prepare` is called before the first is made. */
export function partOf(
  { topic, records }: Output,
  indexes: number[],
  prepare?: () => unknown,
): Output {
  return {
    topic,
    records: listing(indexes.length, (at, isBorrowed): NewRecord => {
      if (at === 0) prepare?.();
      return records.at(indexes[at]!, isBorrowed)!;
    }),
  };
}

/**
 * Pulls what history records of some rows into the processor's cache. They lie far apart, and the
 * encoder would wait for each read in turn. The result means nothing.
 */
export function prefetchRows(
  { ids, times, amounts, entities }: TransactionBatch,
  { scores, anomalies, features }: Decisions,
  others: Float64Array[],
  rows: number[],
): number {
  let seen = readFloats(features.values, features.width, rows);
  for (const column of [scores, anomalies]) seen += readFloats(column, 1, rows);
  for (const column of [times, amounts, ...others]) seen += readDoubles(column, rows);
  for (const column of [ids, ...Object.values(entities)]) seen += readTexts(column, rows);
  return seen;
}

function readFloats(values: Float32Array, width: number, rows: number[]): number {
  let seen = 0;
  for (const row of rows) seen += values[row * width]! + values[row * width + width - 1]!;
  return seen;
}

function readDoubles(values: Float64Array, rows: number[]): number {
  let seen = 0;
  for (const row of rows) seen += values[row]!;
  return seen;
}

function readTexts(values: TextColumn, rows: number[]): number {
  let seen = 0;
  for (const row of rows) seen += values[row]?.length ?? 0;
  return seen;
}

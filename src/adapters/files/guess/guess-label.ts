import { labelReader } from '../cells/labels.js';
import { orNaN, type Column } from './profile.js';
import { named, type Proposal } from './proposal.js';

const SURE = [
  '(is)?fraud(ulent)?|fraude|betrug',
  'labels?|class|target|y',
  'chargeback|chargedback|cbk|disputed?',
];
const LESS_SURE = [
  '\\w*fraud\\w*|\\w*chargeback|laundering|scam|suspicious|sar|bad|anomal(y|ous)|illicit|malicious',
];
const NOT_THE_TRUTH = 'flagged|predicted|prev\\w*|prior|past|score|count';
const FRAUD_WORD = /fraud|charged?.?back|disputed|scam|stolen/i;
const DENIAL = /^(no[nt]?)[^a-z]?(fraud|charge|disputed|scam)|reversed|won/i;
/** Such a payment never went through, or is not over, so nobody knows whether it was fraud. */
const UNDECIDED =
  /refus|declin|reject|cancel|fail|error|block|pending|review|unknown|unlabel|open|expired/i;
const MAX_WORDS = 12;

function isFraudWord(word: string): boolean {
  return FRAUD_WORD.test(word) && !DENIAL.test(word) && !/suspect/i.test(word);
}

/** A column such as a status, in which some of the values mean fraud. */
function byWords(proposal: Proposal): Column | undefined {
  const few = [...proposal.free].filter(({ distinct }) => distinct <= MAX_WORDS);
  const worded = few.find((column) => {
    const frauds = column.cells.filter(isFraudWord).length;
    return frauds > 0 && frauds < column.cells.length / 2;
  });
  const coded = few.find(
    (column) =>
      SURE.some((pattern) => column.says(pattern)) &&
      column.distinct === 3 &&
      ['0', '1'].every((code) => column.present.includes(code)),
  );
  const column = worded ?? coded;
  if (!column) return undefined;
  const values = column.values();
  const fraudWords = worded ? values.filter(isFraudWord) : ['1'];
  const unknown = values.filter(
    (word) => !fraudWords.includes(word) && (worded ? UNDECIDED.test(word) : word !== '0'),
  );
  const legitimateWords = values.filter((word) => ![...fraudWords, ...unknown].includes(word));
  Object.assign(
    proposal.settings,
    { fraudWords },
    unknown.length > 0 && legitimateWords.length > 0 && { legitimateWords },
  );
  const rest = unknown.length > 0 ? `, and ${unknown.join(', ')} for unknown` : '';
  proposal.doubt(
    'label',
    `In ${named(column)}, ${fraudWords.join(', ')} is taken for fraud${rest}.`,
  );
  proposal.free.delete(column);
  return column;
}

export interface LabelGuess {
  readonly column: Column;
  /** `FRAUD`, `LEGITIMATE` or `UNKNOWN` for each row of the sample. */
  readonly labels: number[];
}

export function guessLabel(proposal: Proposal): LabelGuess | undefined {
  const fits = (column: Column): boolean =>
    column.isYesOrNo &&
    !column.says(NOT_THE_TRUTH) &&
    column.values().every((cell) => !Number.isNaN(orNaN(labelReader({}), cell)));
  const brevity = ({ name }: Column): number => -name.length;
  const sure = proposal.take(SURE, fits, brevity);
  const likely = sure ? undefined : proposal.take(LESS_SURE, fits, brevity);
  if (likely) proposal.doubt('label', `${named(likely)} is taken for the label, by its name.`);
  const column = sure ?? likely ?? byWords(proposal);
  if (!column) return undefined;
  const read = labelReader(proposal.settings);
  return { column, labels: column.cells.map((cell) => orNaN(read, cell)) };
}

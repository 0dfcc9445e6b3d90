import { markup, type Markup } from './html.js';

type Definition = readonly [mention: RegExp, term: string, meaning: string];

// prettier-ignore
const DEFINITIONS: Definition[] = [
  [/\bthresholds?\b/i, 'Threshold', 'The score from which a payment raises an alert. A score is the estimated probability of fraud.'],
  [/\bprecision\b/i, 'Precision', 'Of the payments that raised an alert, the share that were fraud.'],
  [/\brecall\b/i, 'Recall', 'Of the frauds, the share that raised an alert. Also called sensitivity.'],
  [/\bspecificity\b|false positive rate/i, 'Specificity', 'Of the legitimate payments, the share that raised no alert. The false positive rate is the rest.'],
  [/\bAP\b|[Aa]verage precision/, 'Average precision (AP)', 'Precision averaged over every level of recall, from 0 to 1. Guessing gives the share of fraud in the data.'],
  [/\bAUROC\b/, 'AUROC', 'The area under the ROC curve: the chance that a fraud scores higher than a legitimate payment. Guessing gives 0.5.'],
  [/\bCP@\d/, 'Card precision (CP@k)', 'Of the k cards with the highest scores on a day, the share that had a fraud that day, averaged over the days. It is what analysts who can check k cards a day would find.'],
  [/\bF1\b/, 'F1', 'The harmonic mean of precision and recall. The best F1 is at the threshold that hindsight would choose.'],
  [/\bmoney caught\b/i, 'Money caught', "Of the frauds' total amount, the share in payments that raised an alert."],
  [/\bmature\b/i, 'Mature', 'At least one label delay old, so that a chargeback would have come by now.'],
  [/\bfolds?\b/i, 'Fold', 'One round of training and testing. Pooled figures take the test rows of all folds together, and a deviation is the standard deviation over the folds.'],
  [/\breconstruction error\b/i, 'Reconstruction error', 'How badly the autoencoder reproduces a payment. The larger it is, the less the payment is like the legitimate ones.'],
  [/\blog-odds\b/, 'Log-odds', "A leaf's value: what the tree adds to the log of the odds of fraud. Above 0 it raises the score, and below 0 it lowers it."],
  [/\bImportance by gain\b/, 'Gain', "How much the trees' splits on a feature reduced the loss in training."],
  [/\bLoss by\b/, 'Loss', "The model's error as training measures it. Lower is better, and a validation loss that rises means overfitting."],
  [/\bcorrelation\b/i, 'Correlation', 'How closely a number rises and falls with the fraud label, from -1 to 1. 0 means no linear relation.'],
  [/\bquartiles?\b|\bQ1\b/i, 'Quartiles', 'Q1, the median and Q3 are the values that a quarter, half and three quarters of the rows lie below.'],
  [/\bskewness\b/, 'Skewness and excess kurtosis', 'How lopsided the values are, and how often they are extreme. Both are 0 for a normal distribution.'],
];

/** Defines the terms that a page mentions. */
export function definitionsFor(page: Markup): Markup {
  const text = page.text.replace(/<[^>]*>/g, ' ');
  const entries = DEFINITIONS.filter(([mention]) => mention.test(text)).map(
    ([, term, meaning]) => markup`<div><dt>${term}</dt><dd>${meaning}</dd></div>`,
  );
  if (entries.length === 0) return markup``;
  return markup`<section id="definitions"><h2>Definitions</h2><dl>${entries}</dl></section>\n`;
}

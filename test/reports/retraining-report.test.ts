import { expect, it } from 'vitest';
import { periodOf } from '../../src/domain/dataset.js';
import { createLab, day, drifting, quick } from '../retrainer/support.js';
import { trainSmall } from '../support/samples.js';

it("draws a candidate on the gate's rows", async () => {
  const dataset = drifting();
  const stale = await trainSmall(quick, await periodOf(dataset, day(0), day(8)));
  const lab = await createLab();
  await lab.registry.push(stale, { origin: 'first' });
  await lab.registry.promote(stale.id);
  await lab.record(dataset, stale);
  await lab.label(dataset);

  let html = '';
  const { candidate, figures } = await lab.attempt({
    onFinished: async ({ report }) => void (html = await report!()),
  });
  expect(html).toContain(`Candidate ${candidate} was promoted`);
  expect(html).toContain(`<dt>Average precision</dt><dd>${figures.candidateAp.toFixed(3)}</dd>`);
  expect(html).not.toMatch(/NaN|undefined/);
});

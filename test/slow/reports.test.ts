import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { writeCsv } from '../../src/adapters/files/write-csv.js';
import { backtest } from '../../src/app/backtest.js';
import { explore } from '../../src/app/explore.js';
import { train } from '../../src/app/train.js';
import { describeInBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/scratch.js';

const FILE = '<img src=x onerror=alert(1)>.csv';
const NUMBER = '</svg><img src=y>';
const CATEGORY = '"><script>alert(2)</script>';
const RISKY = '</text><image href=z>';
const values = [RISKY, '__proto__', 'constructor', "datum['a'] &amp;"];

const settings = {
  fields: { entities: {}, numbers: { size: NUMBER }, categories: { client: CATEGORY } },
  model: { kind: 'tree' as const, network: { pretrainEpochs: 1 } },
};

/** The category decides the label, so the tree splits on it and names its values. */
async function payments() {
  const file = join(scratchFolder(), FILE);
  const rows = Array.from({ length: 1000 }, (_, row) => {
    const isFraud = row % 10 === 0;
    const client = values[isFraud ? 0 : 1 + (row % 3)];
    return [new Date(Date.UTC(2024, 0, 1, row)).toISOString(), row % 97, row % 7, client, +isFraud];
  });
  await writeCsv(file, ['time', 'amount', NUMBER, CATEGORY, 'label'], [rows]);
  return file;
}

/** In CSS pixels, within the page's margins. */
const A4_WIDTH = 688;

/** The cards that cut something off, shrink a chart's text under 10 px, or break a count in two. */
const UNREADABLE = `[...document.querySelectorAll('figure')].filter((card) => {
  const body = card.lastElementChild;
  const shown = (selector) => [...body.querySelectorAll(selector)].filter((each) => each.checkVisibility());
  const isShrunk = (svg) => 11 * svg.getBoundingClientRect().width / svg.viewBox.baseVal.width < 10;
  const isBroken = (count) => count.offsetHeight > 2 * parseFloat(getComputedStyle(count).fontSize);
  return body.scrollWidth > body.clientWidth || shown('svg').some(isShrunk) || shown('.matrix b').some(isBroken);
}).map((card) => card.querySelector('h3').textContent)`;

const writers = {
  explore: (file: string, out: string) => explore(file, { settings, out }),
  train: (file: string, report: string) => train(file, { settings, report, out: scratchFolder() }),
  backtest: (file: string, report: string) =>
    backtest(file, { settings, report, split: 'holdout' }),
};

describeInBrowser('reports', (openTab) => {
  it.each([
    ['explore', [NUMBER, ...values], [FILE, CATEGORY]],
    ['train', [RISKY], [FILE]],
    ['backtest', [RISKY], [FILE]],
  ] as const)('%s shows names as text, and fetches nothing', async (name, drawn, written) => {
    const path = join(scratchFolder(), 'report.html');
    await writers[name](await payments(), path);
    // Without its content security policy, so that escaping alone must do.
    const viewport = { width: 375, height: 700 };
    const { page, problems, requests } = await openTab({ bypassCSP: true, viewport });
    await page.goto(pathToFileURL(path).href);

    const inCharts = (await page.locator('svg text').allTextContents()).join('\n');
    const onPage = await page.locator('main').innerText();
    for (const text of drawn) expect(inCharts).toContain(text);
    for (const text of written) expect(onPage).toContain(text);
    expect(await page.locator('script, img, image').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(viewport.width);
    expect(problems).toEqual([]);
    expect(requests).toEqual([pathToFileURL(path).href]);

    expect(await page.evaluate(UNREADABLE)).toEqual([]);
    await page.emulateMedia({ media: 'print' });
    await page.setViewportSize({ width: A4_WIDTH, height: 1000 });
    expect(await page.evaluate(UNREADABLE)).toEqual([]);
    expect(await page.locator('#definitions dt').count()).toBeGreaterThan(0);
  });
});

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { describeUnless } from './conditions.js';

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.FRAUDLINE_TEST_CHROMIUM ?? candidates.find((path) => existsSync(path));
}

export interface Tab {
  readonly page: Page;
  /** Uncaught exceptions, dialogs and console errors, which include what a CSP blocked. */
  readonly problems: string[];
  /** The URL of every request that the page has made. */
  readonly requests: string[];
}

/** One headless Chromium for the suite. Each tab has its own storage, and closes with its test. */
export function describeInBrowser(
  name: string,
  suite: (openTab: (options?: BrowserContextOptions) => Promise<Tab>) => void,
): void {
  const executablePath = findChromium();
  const reason = executablePath ? null : 'Install chromium, or set FRAUDLINE_TEST_CHROMIUM.';
  describeUnless(reason, name, () => {
    let browser: Browser;
    beforeAll(async () => void (browser = await chromium.launch({ executablePath })));
    afterAll(() => browser?.close());

    suite(async (options) => {
      const page = await browser.newPage(options);
      onTestFinished(() => page.close());
      const tab: Tab = { page, problems: [], requests: [] };
      page.on('request', (request) => tab.requests.push(request.url()));
      page.on('pageerror', ({ message }) => tab.problems.push(message));
      page.on('console', (line) => line.type() === 'error' && tab.problems.push(line.text()));
      page.on('dialog', (dialog) => {
        tab.problems.push(`dialog: ${dialog.message()}`);
        return dialog.dismiss();
      });
      return tab;
    });
  });
}

/** A page of Chromium for each test, which must throw nothing and ask no other host for anything. */
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { launch } from '../support/browser.js';

export function pages() {
  let browser, hosts, errors;
  const view = {
    page: undefined,
    textsOf: (selector) =>
      expect.poll(
        async () => (await view.page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim()),
        {
          timeout: 20_000,
        },
      ),
    press: (name) => view.page.getByRole('button', { name, exact: true }).click(),
    row: (name) => view.page.getByRole('treeitem').filter({ hasText: name }),
    /** How far the page can be scrolled sideways. */
    overflow: () => view.page.evaluate(() => document.documentElement.scrollWidth - innerWidth),
  };
  beforeAll(async () => void (browser = await launch()), 60_000);
  afterAll(() => browser.close());
  beforeEach(async () => {
    view.page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    [hosts, errors] = [new Set(), []];
    view.page.on('request', (request) => hosts.add(new URL(request.url()).hostname));
    view.page.on('pageerror', (error) => errors.push(error));
  });
  afterEach(async () => {
    await view.page.close();
    expect([errors, [...hosts]]).toEqual([[], ['127.0.0.1']]);
  });
  return view;
}

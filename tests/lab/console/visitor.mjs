import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { PATIENCE } from './nodes.mjs';

export const SCREENS = {
  desktop: { viewport: { width: 1280, height: 800 }, colorScheme: 'light' },
  phone: { viewport: { width: 375, height: 740 }, colorScheme: 'dark', isMobile: true, hasTouch: true },
};

export const launch = () => chromium.launch({ executablePath: '/usr/bin/chromium', args: ['--disable-gpu'] });

/** What inspections have found. A finding spoils no later step, so they are gathered and judged together. */
export const findings = [];

/** One person's browser, which notes every error that its console shows. */
export class Visitor {
  errors = [];

  static async open(browser, screen, url, more) {
    const visitor = new Visitor();
    const page = await (await browser.newContext({ ...SCREENS[screen], ignoreHTTPSErrors: true, ...more })).newPage();
    page.setDefaultTimeout(PATIENCE);
    page.on('pageerror', error => visitor.errors.push(error.stack));
    page.on('console', message => message.type() === 'error' && visitor.errors.push(`${message.text()} ${message.location().url}`));
    page.on('dialog', dialog => visitor.errors.push(`A script opened a dialog: ${dialog.message()}`));
    await page.goto(url);
    return Object.assign(visitor, { page, screen });
  }

  /** Waits until the text is on the page. */
  sees(text, within = 'main') {
    return this.page.locator(within).getByText(text).locator('visible=true').first().waitFor();
  }

  press(name, within = 'body') {
    return this.page.locator(within).getByRole('button', { name, exact: true }).click();
  }

  type(label, text) {
    return this.page.getByLabel(label).and(this.page.locator('input, textarea')).fill(text);
  }

  async goTo(name) {
    await this.page.locator('nav').waitFor();
    const link = this.page.locator('nav').getByRole('link', { name });
    if (!await link.isVisible()) await this.press('More');
    await link.click();
    await this.page.locator('nav [aria-current]', { hasText: name }).waitFor({ state: 'attached' });
  }

  /** Chromium logs every refused or failed request. This forgets those that a test brought about on purpose. */
  expected(pattern) {
    this.errors = this.errors.filter(error => !pattern.test(error));
  }

  /** What must hold for every view: no errors, no markup from outside, nothing wider than the screen, and nothing serious from axe. */
  async inspect(view) {
    const { page } = this;
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${this.screen}-${view}.png`, fullPage: true });
    if (await page.locator('img:not([src="icon.svg"])').count()) this.errors.push('A peer’s text became markup.');
    if (await page.evaluate(() => document.documentElement.scrollWidth) > page.viewportSize().width) this.errors.push('The page is wider than the screen.');
    if (!await page.evaluate(() => 'axe' in window)) await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'], preload: false }));
    const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
    this.errors.push(...serious.flatMap(({ id, nodes }) => nodes.map(node => `${id}: ${node.html} ${node.failureSummary}`)));
    findings.push(...this.errors.splice(0).map(error => `${view} on a ${this.screen}: ${error}`));
  }
}

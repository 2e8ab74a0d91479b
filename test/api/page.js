import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';

const PAGE = readFileSync(new URL('../../docs/api-names.md', import.meta.url), 'utf8');

const codeIn = (cell) => Array.from(cell.matchAll(/`([^`]+)`/g), ([, code]) => code.replaceAll('\\|', '|'));

function namesIn(section) {
  const rows = section.split('\n').filter((line) => line.startsWith('| `'));
  const cells = rows.map((row) => row.split(' | '));
  return {
    theirs: cells.flatMap(([left]) => codeIn(left)),
    // What is neither a call nor a property belongs to a remark.
    ours: cells.flatMap(([, right]) => codeIn(right)).filter((code) => /\w[.(]/.test(code)),
  };
}

/** By the title of each section of the page: the names in its left column, and the expressions in its right one. */
export const SECTIONS = new Map(
  PAGE.split(/^## /m)
    .slice(1)
    .map((section) => [section.slice(0, section.indexOf('\n')), namesIn(section)]),
);

/** The member that an expression uses, and the options that it passes. */
function wordsOf(expression) {
  const member = /(\w+)(\(|$)/.exec(expression)[1];
  const options = (expression.match(/\{.*?\}/g) ?? []).flatMap((object) => object.match(/\w+/g));
  return [member, ...options];
}

/** Runs tests, given by name, and fails unless each expression of the section is used by one with all its options. */
export function describeSection(title, tests, suite = title) {
  describe(suite, () => {
    for (const [name, body] of Object.entries(tests)) test(name, body);

    test('no name on the page is left untested', () => {
      const vocabularies = Object.values(tests).map((body) => new Set(String(body).match(/\w+/g)));
      const isTested = (expression) => vocabularies.some((used) => wordsOf(expression).every((word) => used.has(word)));
      expect(SECTIONS.get(title).ours.filter((expression) => !isTested(expression))).toEqual([]);
    });
  });
}

import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/project.js';
import { PAGES } from './pages.js';

function linksOf({ path, prose }) {
  const targets = prose.replace(/`[^`\n]*`/g, '').match(/(?<=\]\(|src=")[^)"\s]+/g) ?? [];
  return targets
    .filter((target) => !/^https?:/.test(target))
    .map((target) => {
      const [file, anchor] = target.split('#');
      return { target, anchor, path: file ? posix.join(posix.dirname(path), file) : path };
    });
}

/** As GitHub makes them from headings. */
function anchorsOf(path) {
  const headings = PAGES.find((page) => page.path === path).prose.match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(PAGES.map((page) => [page.path, page]))('every link in %s leads somewhere', (_, page) => {
  const resolves = ({ path, anchor }) => existsSync(join(ROOT, path)) && (!anchor || anchorsOf(path).includes(anchor));
  expect(linksOf(page).filter((link) => !resolves(link))).toEqual([]);
});

test('the README links to every page', () => {
  const [readme, ...pages] = PAGES;
  expect(linksOf(readme).map(({ path }) => path)).toEqual(expect.arrayContaining(pages.map(({ path }) => path)));
});

test('every file of the project that a page names is there', () => {
  const named = PAGES.flatMap(
    ({ prose }) => prose.match(/(?<=`|`\S[^`\n]* )(lib|native|test|scripts|examples)\/[\w./-]+/g) ?? [],
  );
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project.js';

const FENCED = /^```(\w*)\n(.*?)^```$/gms;

/** The README and every page of the manual, each with its prose and its blocks of code. */
export const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => {
    const text = readFileSync(join(ROOT, path), 'utf8');
    const blocks = Array.from(text.matchAll(FENCED), ({ 1: language, 2: code, index }) => ({
      language,
      code,
      line: text.slice(0, index).split('\n').length,
    }));
    return { path, blocks, prose: text.replace(FENCED, '') };
  });

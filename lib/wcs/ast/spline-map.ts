import { ast } from '../../native/ast.js';
import { allBlocks, type Block, type Section, setItem } from './text.js';

// AST has SplineMap from 9.3. Earlier versions get an IntraMap whose flag holds the spline's items, and which
// native/ast/spline_stand_in.cc evaluates. Foreign IntraMaps are never loaded, so each in a dump is one of these.

const FIRST_VERSION_WITH_SPLINES = 9_003_000;

/** Replaces each SplineMap of a screened dump by its stand-in, if this AST needs one. */
export function substituteSplines(root: Block): void {
  if (ast.version() >= FIRST_VERSION_WITH_SPLINES) return;
  for (const block of allBlocks(root).filter(({ className }) => className === 'SplineMap')) {
    const items = [...block.sections.get('SplineMap')!.values()]
      .filter(({ value }) => typeof value === 'string' && !/[";]/.test(value))
      .map(({ name, value }) => `${name} = ${value}`);
    const section: Section = new Map();
    setItem(section, 'Fname', '"SplineMap"');
    setItem(section, 'Iflag', `"${items.join(';')}"`);
    block.className = 'IntraMap';
    block.sections.delete('SplineMap');
    block.sections.set('IntraMap', section);
  }
}

/** Turns the stand-ins in text that AST has dumped back into SplineMaps. */
export function restoreSplines(text: string): string {
  if (!text.includes('Begin IntraMap')) return text;
  return text
    .replace(/^( *(?:Begin|End)) IntraMap\b.*/gm, '$1 SplineMap')
    .replace(/^[ #]*(?:Fname|Purp|Auth|Cntact) = .*\n/gm, '')
    .replace(/^( *)Iflag = "([^"]*)".*/gm, (_, indent, items) => indent + items.replaceAll(';', `\n${indent}`));
}

export function hasSplineMap(text: string): boolean {
  return /^\s?[ \t]*Begin[ \t]+SplineMap\b/m.test(text);
}

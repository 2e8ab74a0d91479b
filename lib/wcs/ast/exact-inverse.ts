import { Fields } from './fields.js';
import { loadBlock } from './load.js';
import type { AstMapping } from './objects.js';
import { allBlocks, type Block, parseDump, setItem } from './text.js';

const ITERATIONS = 30;
/** Relative size of the last Newton step. The error that remains is about its square. */
const TOLERANCE = 1e-9;

function canIterate(block: Block): boolean {
  if (block.className !== 'PolyMap') return false;
  const general = new Fields(block, 'Mapping');
  const isSquare = !general.has('Nout') || general.text('Nout') === general.text('Nin');
  return isSquare && new Fields(block, 'PolyMap').has('NCF1');
}

/**
 * A copy in which each polynomial is inverted by iteration, or null if there is none. A fitted inverse, such as the
 * AP and BP terms of SIP, can be wrong by a tenth of a pixel.
 */
export function withIteratedInverses(mapping: AstMapping): AstMapping | null {
  const text = mapping.dump({ indent: 0 });
  if (!text.includes('Begin PolyMap')) return null;
  const root = parseDump(text);
  const polynomials = allBlocks(root).filter(canIterate);
  for (const block of polynomials) {
    const section = block.sections.get('PolyMap')!;
    setItem(section, 'IterInv', '1');
    setItem(section, 'NiterInv', String(ITERATIONS));
    setItem(section, 'TolInv', String(TOLERANCE));
  }
  return polynomials.length > 0 ? loadBlock(root) : null;
}

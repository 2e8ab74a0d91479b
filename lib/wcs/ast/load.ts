import { checkLimit, DEFAULT_LIMITS, type Limits } from '../../core/limits.js';
import { ast } from '../../native/ast.js';
import { AstFrameSet, type AstMapping, wrap } from './objects.js';
import { screen } from './screen.js';
import { substituteSplines } from './spline-map.js';
import { type Block, damagedText, parseDump, printDump } from './text.js';

/** Loads a parsed dump, which it may change. AST sees only our own print of what has been screened. */
export function loadBlock(block: Block): AstMapping {
  screen(block);
  substituteSplines(block);
  const handle = ast.load(printDump(block));
  if (handle === null) throw damagedText('it holds no object');
  return wrap(handle);
}

/** Loads a Mapping, Frame or FrameSet from AST's native text, which may come from anywhere. */
export function loadAst(text: string, limits: Limits = DEFAULT_LIMITS): AstMapping {
  checkLimit(limits, 'maxAstTextBytes', text.length, 'the length of the text of a coordinate system');
  return loadBlock(parseDump(text));
}

export function loadFrameSet(text: string, limits?: Limits): AstFrameSet {
  const object = loadAst(text, limits);
  if (!(object instanceof AstFrameSet)) throw damagedText(`it holds a ${object.className}, not a FrameSet`);
  return object;
}

import { Header } from '../../core/header.js';
import type { Ndf } from '../../formats/ndf/model/ndf.js';
import { isQualityName, type NdfQualityName } from '../../formats/ndf/model/quality-names.js';
import { ALL_BITS } from '../../formats/ndf/quality-planes.js';

// The header of a QUALITY extension. BADBITS is Starlink's card; the numbered ones hold the quality names.

export function qualityCardsOf({ badBits, qualityNames }: Ndf): Header {
  const header = new Header().set('BADBITS', badBits, 'the quality bits that make a pixel bad');
  for (const [index, { name, bit, comment, fixed }] of qualityNames.entries()) {
    header.set(`QNAME${index + 1}`, name, 'the name of a quality');
    if (bit !== null) header.set(`QBIT${index + 1}`, bit, 'its bit, from 0');
    if (fixed !== null) header.set(`QALL${index + 1}`, fixed, 'whether all pixels have it, or none');
    if (comment) header.set(`QDESC${index + 1}`, comment);
  }
  return header;
}

export function applyQualityCards(header: Header, ndf: Ndf): void {
  const badBits = header.getNumber('BADBITS') ?? 0;
  if (Number.isInteger(badBits) && badBits > 0 && badBits <= 0xff) ndf.badBits = badBits;
  const names = new Map<string, NdfQualityName>();
  for (let number = 1; header.has(`QNAME${number}`); number++) {
    const name = header.getString(`QNAME${number}`)?.toUpperCase() ?? '';
    const bit = ALL_BITS.find((candidate) => candidate === header.get(`QBIT${number}`)) ?? null;
    const all = header.get(`QALL${number}`);
    const fixed = typeof all === 'boolean' ? all : null;
    const comment = header.getString(`QDESC${number}`);
    if (isQualityName(name) && (bit !== null || fixed !== null)) names.set(name, { name, bit, fixed, comment });
  }
  ndf.setQualityNames([...names.values()]);
}

import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { fitsHdus } from '../../native/fits.js';
import type { ByteSource } from '../io/byte-source.js';
import type { HduLayout } from './hdu-layout.js';
import { padToBlock } from './keywords.js';

const ALL_ONES = 2 ** 32 - 1;
const CHUNK_BYTES = 2 ** 20;

/** Ones' complement addition. */
export function addSums(first: number, second: number): number {
  const sum = first + second;
  return sum > ALL_ONES ? sum - ALL_ONES : sum;
}

/** Sets CHECKSUM and DATASUM. */
export async function sealHeader(header: Header, dataSum: number): Promise<void> {
  header.set('CHECKSUM', '0'.repeat(16), 'HDU checksum').set('DATASUM', String(dataSum), 'data checksum');
  header.set('CHECKSUM', fitsHdus.checksumText(addSums(await fitsHdus.sumBytes(header.toBytes(), 0), dataSum)));
}

/** Whether the HDU has a CHECKSUM or a DATASUM. Throws if either is wrong. Progress is in bytes of the HDU. */
export async function verifyChecksum(
  source: ByteSource,
  { header, headerOffset, dataOffset, dataBytes }: HduLayout,
  label: string,
  options: OperationOptions,
): Promise<boolean> {
  const [checksum, declared] = ['CHECKSUM', 'DATASUM'].map((keyword) => String(header.get(keyword) ?? '').trim());
  if (!checksum && !declared) return false;
  const end = Math.min(source.size, dataOffset + padToBlock(dataBytes));
  const operation = new Operation(options);
  operation.expect(end - (checksum ? headerOffset : dataOffset));
  const sumRange = async (start: number, stop: number): Promise<number> => {
    let sum = 0;
    for (let offset = start; offset < stop; offset += CHUNK_BYTES) {
      const bytes = await source.read(offset, Math.min(CHUNK_BYTES, stop - offset));
      sum = addSums(sum, await fitsHdus.sumBytes(bytes, offset));
      operation.advance(bytes.length);
    }
    return sum;
  };
  const dataSum = await sumRange(dataOffset, end);
  if (declared && Number(declared) !== dataSum) {
    throw new FormatError(
      'CHECKSUM',
      `the data of ${label} do not match its DATASUM: they have been changed or damaged`,
    );
  }
  if (checksum && addSums(await sumRange(headerOffset, dataOffset), dataSum) !== ALL_ONES) {
    throw new FormatError('CHECKSUM', `${label} does not match its CHECKSUM: it has been changed or damaged`);
  }
  return true;
}

import { type Command, InvalidArgumentError, Option } from 'commander';
import type { FormatName, WriteOptions } from '../archive/file-access.js';
import type { FitsCompressionOptions } from '../formats/fits/compression.js';
import { parseCount, parseNumber } from './arguments.js';

const ALGORITHMS = { gzip1: 'GZIP_1', gzip2: 'GZIP_2', rice: 'RICE_1' } as const;
const FORMATS: Readonly<Record<string, FormatName>> = { fits: 'fits', sdf: 'ndf', ndf: 'ndf', json: 'json' };

export interface WriteFlags {
  to?: string;
  overwrite?: boolean;
  durable?: boolean;
  compression?: 'none' | keyof typeof ALGORITHMS;
  quantize?: number;
  seed?: number;
  tile?: [rows: number, columns: number];
  checksum?: boolean;
  deflate?: boolean;
  keepNan?: boolean;
  rootName?: string;
}

/** Adds the options of a command that writes images. */
export function addWriteFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--to <format>', "the output's format, if its name does not tell").choices(Object.keys(FORMATS)),
    )
    .option('--overwrite', 'replace an existing output')
    .option('--durable', 'wait until the output has reached the disk')
    .addOption(
      new Option('--compression <codec>', 'FITS: the tile codec; by default gzip2, or rice with --quantize').choices([
        'none',
        ...Object.keys(ALGORITHMS),
      ]),
    )
    .option('--quantize <level>', 'FITS, lossy: round floats to the noise divided by this, such as 16', parseNumber)
    .option('--seed <number>', 'FITS: the dither seed for --quantize, from 1 to 10000', parseCount)
    .option('--tile <rows,columns>', 'FITS: the shape of a tile; by default one row', parseTile)
    .option('--checksum', 'FITS: add CHECKSUM and DATASUM cards')
    .option('--deflate', 'NDF: compress the arrays')
    .option('--keep-nan', 'NDF: keep NaN, for lsst.images, where Starlink would want its bad value')
    .option('--root-name <name>', "NDF: the root object's name; by default the file's")
    .hook('preAction', (parsed) => {
      const { compression, quantize, tile } = parsed.opts<WriteFlags>();
      if (compression === 'none' && (quantize !== undefined || tile)) {
        parsed.error('error: --quantize and --tile need compression, so they cannot go with --compression none');
      }
    });
}

/** The library's options for the flags. What was not asked for is undefined. */
export function writeOptionsOf(flags: WriteFlags): WriteOptions {
  return {
    format: flags.to === undefined ? undefined : FORMATS[flags.to],
    overwrite: flags.overwrite,
    durable: flags.durable,
    compression: compressionOf(flags),
    compressionSeed: flags.seed,
    checksum: flags.checksum,
    compressionOptions: flags.deflate ? {} : undefined,
    nan: flags.keepNan ? 'keep' : undefined,
    rootName: flags.rootName,
  };
}

function compressionOf({ compression, quantize, tile }: WriteFlags): FitsCompressionOptions | null | undefined {
  if (compression === 'none') return null;
  if (compression === undefined && quantize === undefined && tile === undefined) return undefined;
  return {
    algorithm: ALGORITHMS[compression ?? (quantize === undefined ? 'gzip2' : 'rice')],
    tileShape: tile,
    quantization: quantize === undefined ? null : { level: quantize },
  };
}

function parseTile(text: string): [number, number] {
  const [rows, columns, ...rest] = text.split(/[,x]/).map(parseCount);
  if (!rows || !columns || rest.length > 0) throw new InvalidArgumentError('Write it as ROWS,COLUMNS.');
  return [rows, columns];
}

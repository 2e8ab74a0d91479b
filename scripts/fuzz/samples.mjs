// The sound files that mutations start from.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FitsCompressionOptions, FitsWriter } from '../../dist/formats/fits/index.js';
import { Ndf } from '../../dist/formats/ndf/index.js';
import { NdArray, toBytes } from '../../dist/index.js';
import { noise, objectOfEachKind, skyCards } from './objects.mjs';
import { Random } from './random.mjs';

/** @type {Record<string, Parameters<typeof toBytes>[1]>} */
const FOR_EVERY_OBJECT = { fits: { format: 'fits' }, sdf: { format: 'ndf' }, json: { format: 'json' } };

/** @type {typeof FOR_EVERY_OBJECT} */
const FOR_PLAIN_IMAGES = {
  'plain.fits': { format: 'fits', compression: null, checksum: true },
  'gzip1.fits': { format: 'fits', compression: { algorithm: 'GZIP_1', tileShape: [20, 20] } },
  'rice.fits': { format: 'fits', compression: FitsCompressionOptions.LOSSY },
  'deflated.sdf': { format: 'ndf', compressionOptions: { chunks: [24, 48] } },
  // HDF5 itself inflates chunks this small.
  'small-chunks.sdf': { format: 'ndf', compressionOptions: { chunks: [8, 24] } },
};

/** Files with no tree, as other programs write them. */
async function* ordinaryFiles() {
  const data = new NdArray(noise(new Random(1)), [48, 48]);
  const header = skyCards({ sip: true }).set('BUNIT', 'JY/BEAM');
  for (const [name, compression] of Object.entries({ plain: null, rice: FitsCompressionOptions.LOSSY })) {
    const bytes = await FitsWriter.toBytes(
      async (writer) => void (await writer.addImage(data, { header, compression })),
    );
    yield { name: `ordinary.${name}.fits`, bytes };
  }
  const ndf = Ndf.create({
    data,
    variance: data,
    quality: data.astype('uint8'),
    badBits: 1,
    title: 'A title',
    units: 'Jy',
    wcs: skyCards(),
    history: [{ command: 'fuzz', text: 'Made from noise.' }],
    fits: header,
  });
  yield { name: 'ordinary.sdf', bytes: await ndf.toBytes() };
}

/** @param {string} folder */
export async function writeSamples(folder) {
  // The same bytes in every run, apart from the times that HDF5 and HISTORY record.
  process.env.SOURCE_DATE_EPOCH = '1700000000';
  for (const [name, object] of Object.entries(objectOfEachKind())) {
    const variants = { ...FOR_EVERY_OBJECT, ...(['counts', 'masked'].includes(name) && FOR_PLAIN_IMAGES) };
    for (const [suffix, options] of Object.entries(variants)) {
      await writeFile(join(folder, `${name}.${suffix}`), await toBytes(object, { ...options, onWarning() {} }));
    }
  }
  for await (const { name, bytes } of ordinaryFiles()) await writeFile(join(folder, name), bytes);
}
